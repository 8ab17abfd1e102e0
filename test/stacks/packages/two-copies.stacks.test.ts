import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { run } from '../../package/repository.js'
import { start } from '../../support/cli.js'
import { userTokens } from '../../support/oauth.js'
import { startServer } from '../../support/server.js'
import { lend, projectWith, tsc } from './projects.js'

test('values from postern and postern-sdk work together, in types and at run time', {
  timeout: 240_000,
}, async () => {
  const app = readFileSync(new URL('two-copies.ts', import.meta.url), 'utf8')
  const project = await projectWith(['postern', 'postern-sdk'], { 'app.ts': app })
  lend(project, ['hono'])
  await run(project, [tsc, '--strict', '--module', 'nodenext', '--types', 'node', 'app.ts'])

  const server = await startServer({}, { clock: { now: Date.now } })
  const args = ['app.js', server.url, (await userTokens(server)).refresh_token]
  expect(await start(process.execPath, args, { cwd: project }).ended).toEqual({
    code: 0,
    stdout: 'done\n',
    stderr: '',
  })
})
