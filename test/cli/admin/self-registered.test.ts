import { join } from 'node:path'
import { expect, test } from 'vitest'
import { patiently } from '../../support/administer.js'
import { folderWith, postern } from '../../support/cli.js'
import {
  approvedTokens,
  isActive,
  openRegistration,
  registerClient,
} from '../../support/client-registration.js'
import { masterKey } from '../../support/database.js'
import { standardConfig, startServer } from '../../support/server.js'

test('self-registered clients are listed and blocked beside a running server', async () => {
  const shared = {
    database: 'postern.db',
    clientRegistration: openRegistration,
    signing: standardConfig.signing,
  }
  const cwd = folderWith({
    'postern.config.json': JSON.stringify({ issuer: 'http://127.0.0.1:5001', masterKey, ...shared }),
  })
  const run = (...args) => postern(['self-registered', ...args], { cwd })
  const server = await startServer({ ...shared, database: join(cwd, 'postern.db') })
  const client = await registerClient(server)
  const tokens = await approvedTokens(server, client)
  server.clock.advance(1)
  await registerClient(server, { client_name: 'Newer' })

  expect(await run('list', '--limit', '1')).toMatchObject({
    stdout: expect.stringMatching(/^ID .*\ndcr-\w+ +unapproved +app.example +never +Newer\n$/),
    stderr: expect.stringContaining('Raise --limit'),
  })
  expect((await run('block-host', 'app.example')).stdout).toContain('Clients revoked: 1.')
  await expect.poll(() => isActive(server, tokens), patiently).toBe(false)
  expect(JSON.parse((await run('block', client.client_id, '--json')).stdout)).toMatchObject({
    state: 'blocked',
  })
  expect(await run('delete', 'web')).toMatchObject({
    code: 1,
    stderr: 'clientId: There is no self-registered client "web".\n',
  })
})
