import { userInfo } from 'node:os'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { folderWith, postern } from '../../support/cli.js'

const config = { 'postern.config.yaml': 'issuer: https://id.example.com' }
const osUser = userInfo().username

async function run(cwd, ...args) {
  const { code, stdout, stderr } = await postern(args, { cwd })
  expect(code, stderr).toBe(0)
  return stdout
}

const fromLines = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))

test('an import is one event however many users it brings, a dry run none, and both formats tell who ran what', async () => {
  const Users = ['mia', 'noa', 'oli'].map((Username) => ({ Username, Password: '0ld-pw' }))
  const cwd = folderWith({ ...config, 'seed.json': JSON.stringify({ IdentityData: { Users } }) })
  await run(cwd, 'import', 'seed.json')
  await run(cwd, 'import', 'seed.json', '--dry-run')
  await run(cwd, 'user', 'grant-role', 'mia', 'Editor')

  const events = fromLines(await run(cwd, 'audit', 'export', '--since', '1h'))
  expect(events).toMatchObject([
    { type: 'import.completed', actor: { via: 'import', osUser }, details: { 'users.added': 3 } },
    { type: 'user.changed', actor: { via: 'cli', osUser }, details: { rolesGranted: ['Editor'] } },
  ])

  const csv = await run(cwd, 'audit', 'export', '--format', 'csv', '--user', 'mia')
  const { id, time, userId } = events[1]
  expect(parse(csv, { columns: true })).toMatchObject([{ id, time, userId, via: 'cli', osUser }])
})

test.each(['yesterday', '2027-02-30', '2027-01-31T09:00'])('%s is no time to export from', async (since) => {
  const { code, stderr } = await postern(['audit', 'export', '--since', since], { cwd: folderWith(config) })
  expect(code).toBe(2)
  expect(stderr).toContain('Expected a time such as')
})
