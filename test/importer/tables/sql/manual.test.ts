import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot } from '../../../support/cli.js'
import { readFiles } from '../source.js'

const manual = readFileSync(join(projectRoot, 'docs/reference/import-sql.md'), 'utf8')
const [client, users] = [...manual.matchAll(/```sql\n(.*?)```/gs)].map(([, script]) => script)

test("the manual's script gives a client with one scope", async () => {
  const { records } = await readFiles({ 'client.sql': client })
  expect(records).toMatchObject([{ value: { ClientId: 'shop', AllowedScopes: ['orders'] } }])
})

test('the manual shows the finding that its other script gives', async () => {
  const result = await readFiles({ 'users.sql': users })
  expect(result.users).toMatchObject([{ username: 'bob' }])
  const findings = result.problems.map((problem) => problem.replace(/\(.*(?=users\.sql)/, '('))
  expect(findings).toEqual([/^skipped .*/m.exec(manual)[0].replace(/ +/g, ' ')])
})
