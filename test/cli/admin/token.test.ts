import { generateKeyPairSync } from 'node:crypto'
import { join } from 'node:path'
import { decodeJwt } from 'jose'
import { expect, test, vi } from 'vitest'
import { certificateAuthority } from '../../support/certificates.js'
import { builtCli, folderWith, postern, start } from '../../support/cli.js'
import { orders, password, startServer, web } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'

const asOrders = (server, more, options) =>
  postern(['token', '--authority', server.issuer, '--client-id', 'orders', ...more], options)

test('it prints the token and nothing else, by a secret or by a key', async () => {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519')
  const clientSecrets = ['orders-secret', { jwk: publicKey.export({ format: 'jwk' }) }]
  const server = await startServer({ clients: [{ ...orders, clientSecrets }] })
  const cwd = folderWith({
    secret: 'orders-secret\n',
    key: privateKey.export({ format: 'pem', type: 'pkcs8' }),
    'postern.config.yaml': `issuer: ${server.issuer}`,
  })

  const plain = await asOrders(server, ['--scope', 'billing.read'], {
    env: { POSTERN_CLIENT_SECRET: 'orders-secret' },
  })
  expect(plain).toMatchObject({ code: 0, stdout: expect.stringMatching(/^[\w.-]+\n$/), stderr: '' })
  expect(decodeJwt(plain.stdout).scope).toEqual(['billing.read'])

  const json = await postern(['token', '--client-id', 'orders', '--secret-file', 'secret', '--json'], { cwd })
  expect(json.stderr).toBe('')
  expect(JSON.parse(json.stdout)).toMatchObject({
    tokenType: 'Bearer',
    expiresAt: expect.stringMatching(/Z$/),
  })
  expect((await asOrders(server, ['--private-key', 'key'], { cwd })).code).toBe(0)
})

test('--secret-file - reads standard input, and --token-url needs no discovery', async () => {
  const server = await startServer()
  const args = [
    '--token-url',
    `${server.issuer}/connect/token`,
    '--client-id',
    'orders',
    '--secret-file',
    '-',
  ]
  const piped = (input) =>
    start('sh', ['-c', 'printf "$0" | "$@"', input, process.execPath, builtCli, 'token', ...args]).ended

  const { stdout, ...ending } = await piped('orders-secret\r\n')
  expect(ending).toEqual({ code: 0, stderr: '' })
  expect(decodeJwt(stdout).client_id).toBe('orders')
  expect(await piped('')).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining('--secret-file') })
})

test('--cert proves the client by mutual TLS, and the token is bound to it', async () => {
  const ca = await certificateAuthority()
  const site = folderWith({ ...(await ca.server()), ca: ca.cert })
  const server = await startServer((origin) => ({
    issuer: origin.replace('http:', 'https:'),
    tls: { cert: join(site, 'cert'), key: join(site, 'key') },
    mutualTls: { ca: join(site, 'ca') },
    clients: [{ ...orders, clientSecrets: [{ subjectName: 'CN=orders' }] }],
    users: [],
  }))
  const cwd = folderWith({ ...(await ca.client('CN=orders')), ca: ca.cert })
  const proof = ['--cert', 'cert', '--key', 'key']

  const { stdout, ...ending } = await asOrders(server, [...proof, '--ca', 'ca'], { cwd })
  expect(ending).toEqual({ code: 0, stderr: '' })
  expect(decodeJwt(stdout).cnf).toEqual({ 'x5t#S256': expect.any(String) })
  expect(await asOrders(server, proof, { cwd })).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('certificate'),
  })
})

test('a refusal exits 1 and a wrong call 2, each with its reason and no output', async () => {
  const server = await startServer()
  expect(await asOrders(server, [], { env: { POSTERN_CLIENT_SECRET: 'hunter2' } })).toEqual({
    code: 1,
    stdout: '',
    stderr: `${server.issuer}/connect/token refused "orders" a token: invalid_client\n`,
  })
  const wrongCall = (text) => ({ code: 2, stdout: '', stderr: expect.stringContaining(text) })
  expect(await asOrders(server, [])).toEqual(wrongCall('set POSTERN_CLIENT_SECRET'))
  expect(await asOrders({ issuer: 'nowhere' }, ['--browser'])).toEqual(
    wrongCall('--authority must be an https URL'),
  )
})

test('--browser signs a user in once, and remembers it', async () => {
  const cli = {
    ...web,
    clientSecrets: [],
    requireClientSecret: false,
    redirectUris: ['http://127.0.0.1/callback'],
  }
  const server = await startServer({ clients: [cli] })
  const args = ['token', '--authority', server.issuer, '--client-id', 'web', '--browser', '--scope', 'openid']
  // With nothing on the PATH, no browser opens.
  const options = { env: { XDG_STATE_HOME: folderWith(), PATH: '' } }

  const first = start(process.execPath, [builtCli, ...args], options)
  const [url] = await vi.waitUntil(() => /^http\S+(?=\n)/m.exec(first.output.stderr), 30_000)
  const page = await userAgent(server).open(url)
  await fetch((await page.submit({ username: 'ada', password })).location)
  const { stdout } = await first.ended
  expect(decodeJwt(stdout).sub).toBe('u-ada')
  expect(await postern(args, options)).toEqual({ code: 0, stdout, stderr: '' })

  expect(await postern([...args, '--sign-out'], options)).toEqual({ code: 0, stdout: '', stderr: '' })
  const headers = { authorization: `Bearer ${stdout.trim()}` }
  const status = async () => (await fetch(`${server.issuer}/connect/userinfo`, { headers })).status
  await expect.poll(status, { timeout: 10_000 }).toBe(401)
})

test('--organization keeps a sign-in for each organization', async () => {
  const redirectUris = ['http://127.0.0.1/callback']
  const server = await startServer({
    clients: [
      { ...web, clientSecrets: [], requireClientSecret: false, redirectUris, organization: 'required' },
    ],
    organizations: ['acme', 'beta'].map((id) => ({ id, name: id, members: [{ user: 'ada' }] })),
  })
  const args = ['token', '--authority', server.issuer, '--client-id', 'web', '--browser', '--scope', 'openid']
  const options = { env: { XDG_STATE_HOME: folderWith(), PATH: '' } }

  const tokens = {}
  for (const id of ['acme', 'beta']) {
    const run = start(process.execPath, [builtCli, ...args, '--organization', id], options)
    const [url] = await vi.waitUntil(() => /^http\S+(?=\n)/m.exec(run.output.stderr), 30_000)
    const page = await userAgent(server).open(url)
    await fetch((await page.submit({ username: 'ada', password })).location)
    tokens[id] = (await run.ended).stdout
    expect(decodeJwt(tokens[id]).org_id).toBe(id)
  }
  expect((await postern([...args, '--organization', 'acme'], options)).stdout).toBe(tokens.acme)
})

test("an issuer's name that is not its URL comes from the config, or from --issuer", async () => {
  const server = await startServer({ tokens: { issuerName: 'north-sts' }, users: [] })
  const options = {
    cwd: folderWith({ 'postern.config.yaml': `issuer: ${server.issuer}\ntokens: { issuerName: north-sts }` }),
    env: { POSTERN_CLIENT_SECRET: 'orders-secret' },
  }
  const byConfig = await postern(['token', '--client-id', 'orders'], options)
  const byFlag = await asOrders(server, ['--issuer', 'north-sts'], options)
  for (const { stdout } of [byConfig, byFlag]) expect(decodeJwt(stdout).iss).toBe('north-sts')
  expect((await asOrders(server, [], options)).stderr).toContain('names the issuer "north-sts"')
})
