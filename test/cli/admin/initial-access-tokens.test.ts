import { expect, test } from 'vitest'
import { folderWith, postern } from '../../support/cli.js'
import { bearer, openRegistration, postRegistration } from '../../support/client-registration.js'
import { agentMetadata } from '../../support/self-registered.js'
import { startServer } from '../../support/server.js'

test('an operator issues, lists and revokes an initial access token beside a running server', async () => {
  const server = await startServer({ clientRegistration: { ...openRegistration, dynamic: 'token' } })
  const { clock: _clock, log: _log, ...config } = server.config
  const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
  const run = (...args) => postern(['self-registered', ...args], { cwd })

  const { stdout } = await run('create-token', 'Partner', '--max-uses', '5', '--expires', '12h')
  const token = stdout.trim().split('\n').at(-1)
  const register = async () => (await postRegistration(server, agentMetadata, bearer(token))).status
  expect(await register()).toBe(201)

  const [, id] = /^(\w+) +Partner +1 of 5 /m.exec((await run('tokens')).stdout)
  expect(await run('revoke-token', id)).toMatchObject({ code: 0, stdout: `Revoked Partner (${id}).\n` })
  expect(await register()).toBe(401)
  expect(await run('create-token', 'Other', '--max-uses', 'many')).toMatchObject({
    code: 1,
    stderr: 'maxUses: Choose a whole number from 1 to 1000000.\n',
  })
})
