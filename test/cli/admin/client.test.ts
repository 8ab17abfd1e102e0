import { join } from 'node:path'
import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { asProducts } from '../../support/api-keys.js'
import { folderWith, postern } from '../../support/cli.js'
import { masterKey } from '../../support/database.js'
import { guardedBy } from '../../support/guarded.js'
import { basic, post, requestTokens } from '../../support/oauth.js'
import { orders, standardConfig, startServer } from '../../support/server.js'

const { apiScopes, signing } = standardConfig
const config = {
  issuer: 'http://127.0.0.1:5001',
  database: 'postern.db',
  masterKey,
  signing,
  apiScopes,
  clients: [orders],
}

function inNewFolder() {
  const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
  return { cwd, client: (...args) => postern(['client', ...args], { cwd }) }
}

test('a client is added, rotated, disabled and removed beside a running server', async () => {
  const { cwd, client } = inNewFolder()
  const server = await startServer({ database: join(cwd, 'postern.db'), clients: [orders], users: [] })
  const statusWith = async (secret) =>
    (await post(server, '/connect/token', { grant_type: 'client_credentials' }, basic('worker', secret)))
      .status
  const soon = (secret) => expect.poll(() => statusWith(secret), { timeout: 20_000 })

  const first = JSON.parse(
    (await client('add', 'worker', '--scope', 'products.read', '--json')).stdout,
  ).clientSecret
  await soon(first).toBe(200)

  const second = (await client('rotate-secret', 'worker', '--overlap', '0')).stdout.trim().split('\n').at(-1)
  await soon(second).toBe(200)
  expect(await statusWith(first)).toBe(401)

  const api = guardedBy(bearer, asProducts(server))
  const fields = { grant_type: 'client_credentials' }
  const { access_token: token } = await requestTokens(server, 'worker', fields, basic('worker', second))
  expect(await api.status(token)).toBe(200)

  expect((await client('disable', 'worker')).stdout).toMatch(/worker +disabled +database/)
  await expect.poll(() => api.status(token), { timeout: 20_000 }).toBe(401)
  expect(api.lastReason()).toBe('client revoked')
  await soon(second).toBe(401)

  await client('remove', 'worker')
  const { stdout } = await client('list', '--json')
  expect(JSON.parse(stdout)).toMatchObject([{ clientId: 'orders', source: 'config' }])
  expect(stdout).not.toContain('orders-secret')
})

test('what cannot be done is said in a line, with exit code 1', async () => {
  const { client } = inNewFolder()
  expect(await client('disable', 'orders')).toMatchObject({
    code: 1,
    stderr: 'The client "orders" is in the config file. Change it there, and restart.\n',
  })
  expect(await client('add', 'spa', '--public', '--redirect-uri', '/callback')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^redirectUris\[0\]: is not absolute.*\n$/),
  })
})

test('the lists note an expired secret, and a key that has lost its scope', async () => {
  const clients = [{ ...orders, clientSecrets: [{ secret: 'orders-secret', expiration: '2001-01-01' }] }]
  const before = { ...config, clients, apiResources: standardConfig.apiResources }
  const cwd = folderWith({
    'postern.config.json': JSON.stringify(before),
    'later.json': JSON.stringify({ ...before, apiResources: [] }),
  })
  const run = async (...args) => (await postern(args, { cwd })).stdout

  expect(await run('client', 'list')).toMatch(/NOTE\norders .* every secret has expired/)
  expect(await run('api-key', 'create', 'job', '--scope', 'products.read')).not.toContain('NOTE')
  expect(await run('api-key', 'list', '--config', 'later.json')).toMatch(
    /NOTE\n\w+ +job +orphaned .* scopes-gone/,
  )
})
