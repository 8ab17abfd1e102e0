import { createPrivateKey, generateKeyPairSync, randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { CompactSign, SignJWT } from 'jose'
import { loadConfig } from 'postern'
import { apiKey, createClient, serviceJwt, sharedSecret, signature } from 'postern/client'
import { expect, test } from 'vitest'
import { operate } from '../../../../src/server/app/operate.js'
import { checkConfig } from '../../../../src/server/config/check.js'
import { createApiKey, revokeApiKey } from '../../../../src/server/features/admin/operations/api-keys.js'
import { newKeys } from '../../../support/callers.js'
import { certificateAuthority } from '../../../support/certificates.js'
import { folderWith } from '../../../support/cli.js'
import { bearing, readProducts, startGateway } from '../../../support/gateway.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { requestTokens, serviceTokens } from '../../../support/oauth.js'
import { orders } from '../../../support/server.js'

const secret = 'a-secret-that-is-long-enough-for-anyone'
const scopes = ['products.read']
const routes = [
  { ...readProducts, methods: ['GET', 'POST'] },
  { path: '/billing/*', audience: 'billing' },
]
const nothingElse = { clients: [], users: [], apiResources: [], apiScopes: [] }

/** A listener that only takes down requests, so that a test can put them to the check as a proxy would. */
async function startRecorder() {
  let latest = []
  const baseUrl = await serveOnLoopback((request, response) => {
    const { host, connection: _, 'content-length': _length, ...headers } = request.headers
    latest = [request.url, { ...headers, 'x-forwarded-proto': 'http' }, { method: request.method, host }]
    response.end()
  })
  async function record(auth, path = '/products/1', init = {}) {
    await createClient({ baseUrl, auth }).fetch(path, init)
    return latest
  }
  return { baseUrl, record }
}

const callerIn = ({ status, headers }) =>
  `${status} ${headers['x-postern-client']} ${headers['x-postern-scheme']}`

test('with no clients or users, each scheme yields its named caller, and a wrong credential a 401', async () => {
  const { baseUrl, record } = await startRecorder()
  const pem = {
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  }
  const [keys, otherKeys] = [generateKeyPairSync('ed25519', pem), generateKeyPairSync('ed25519', pem)]
  const schemes = {
    apiKey: { keys: [{ name: 'reports', key: secret, scopes }] },
    serviceJwt: { callers: { stock: { keys: keys.publicKey, scopes } } },
    signature: { baseUrl, callers: { partner: { secrets: secret, scopes } } },
    sharedSecret: { callers: { cron: { secrets: secret, scopes } } },
  }
  const { server, ask, status } = await startGateway({ routes, schemes }, nothingElse)
  const clock = server.clock.now
  const credentials = (secret, key) => [
    apiKey({ key: secret }),
    serviceJwt({ caller: 'stock', audience: 'products', key, clock }),
    signature({ caller: 'partner', secret, clock }),
    sharedSecret({ secret }),
  ]

  const callers = []
  for (const auth of credentials(secret, keys.privateKey))
    callers.push(callerIn(await ask(...(await record(auth)))))
  expect(callers).toEqual([
    '200 reports apiKey',
    '200 stock serviceJwt',
    '200 partner signature',
    '200 cron sharedSecret',
  ])

  for (const auth of credentials(`${secret}!`, otherKeys.privateKey)) {
    expect(await status(...(await record(auth)))).toBe(401)
  }
  const [, forProducts] = credentials(secret, keys.privateKey)
  expect(await status(...(await record(forProducts, '/billing/1')))).toBe(401)
})

test('a signed request passes once on all nodes, for its own host and with its own digest', async () => {
  const { baseUrl, record } = await startRecorder()
  const callers = { partner: { secrets: secret, scopes } }
  const schemes = { signature: { baseUrl: [baseUrl, 'https://other.example'], callers } }
  const { server, status } = await startGateway({ routes, schemes }, nothingElse)
  const auth = signature({ caller: 'partner', secret, clock: server.clock.now })
  const [url, headers, line] = await record(auth, '/products/1', { method: 'POST', body: '{"price":2}' })
  const otherDigest = { 'content-digest': 'sha-256=:AAAA:' }

  expect(await status(url, { ...headers, ...otherDigest }, line)).toBe(401)
  expect(await status(url, headers, { ...line, host: 'other.example' })).toBe(401)
  expect(await status(url, headers, line)).toBe(200)
  expect(await status(url, headers, { ...line, node: await server.anotherNode() })).toBe(401)

  const [, bodiless] = await record(auth, url, { method: 'POST' })
  expect(await status(url, { ...bodiless, ...otherDigest }, line)).toBe(401)
})

test('an issued API key opens its own API until it is revoked', async () => {
  const { server, ask, status } = await startGateway({ routes })
  const administer = (work) => operate(checkConfig(server.config), work)
  const { id, key } = await administer((parts) => createApiKey(parts, { name: 'reports', scopes }))

  expect(callerIn(await ask('/products/1', { 'x-api-key': key }))).toBe('200 api-key:reports apiKey')
  expect(await status('/billing/1', { 'x-api-key': key })).toBe(401)
  await administer((parts) => revokeApiKey(parts, id))
  expect(await status('/products/1', { 'x-api-key': key })).toBe(401)
})

test.each([
  ['nginx', 'x-forwarded-client-cert', encodeURIComponent],
  ['traefik', 'x-forwarded-tls-client-cert', (pem) => pem.replace(/-----.*?-----|\n/g, '')],
  ['envoy', 'x-forwarded-client-cert', (pem) => `Hash=00;Cert="${encodeURIComponent(pem)}"`],
])('a certificate is read as %s forwards it', async (proxy, header, encode) => {
  const [ca, otherCa] = [await certificateAuthority(), await certificateAuthority()]
  const url = 'spiffe://shop.example/stock'
  const schemes = { clientCertificate: { ca: ca.cert, callers: { stock: { identities: url, scopes } } } }
  const { ask } = await startGateway({ proxy, secret, forwardCertificate: true, schemes }, nothingElse)
  const presenting = (value) => ask('/products/1', { 'x-gateway-secret': secret, [header]: value })
  const issuedBy = async (issuer) => encode((await issuer.client('CN=stock', { names: { url } })).cert)

  expect(callerIn(await presenting(await issuedBy(ca)))).toBe('200 stock clientCertificate')
  expect((await presenting(await issuedBy(otherCa))).status).toBe(401)
  expect((await presenting('%%%')).status).toBe(401)
})

test('a token that is bound to a certificate passes only with that certificate', async () => {
  const ca = await certificateAuthority()
  const [own, other] = [await ca.client('CN=orders'), await ca.client('CN=orders')]
  const header = 'x-forwarded-client-cert'
  const { server, status } = await startGateway(
    { proxy: 'nginx', secret, forwardCertificate: true },
    {
      mutualTls: { ca: join(folderWith({ ca: ca.cert }), 'ca'), header },
      clients: [{ ...orders, clientSecrets: [{ subjectName: 'CN=orders' }] }],
      users: [],
    },
  )
  const showing = ({ cert }) => ({ [header]: encodeURIComponent(cert) })
  const fields = { grant_type: 'client_credentials', client_id: 'orders' }
  const token = bearing(await requestTokens(server, 'orders', fields, showing(own)))
  const statusWith = (headers) => status('/products/1', { 'x-gateway-secret': secret, ...token, ...headers })

  expect(await statusWith(showing(own))).toBe(200)
  expect(await statusWith(showing(other))).toBe(401)
  expect(await statusWith({})).toBe(401)

  await server.restart({ gateway: { ...server.config.gateway, forwardCertificate: false } })
  expect(await statusWith(showing(own))).toBe(401)
})

test("a Kubernetes token passes for its own account and audience, beside the server's tokens", async () => {
  const cluster = newKeys()
  const issuer = 'https://cluster.test'
  const callers = { stock: { serviceAccount: 'shop/stock', scopes } }
  const schemes = { serviceJwt: { callers, kubernetes: { issuer, keys: cluster.publicKey } } }
  const { server, ask, status, asOrders } = await startGateway({ routes, schemes }, { users: [] })
  const iat = Math.floor(server.clock.now() / 1000)
  async function projected(account, { privateKey } = cluster) {
    const claims = { iss: issuer, sub: `system:serviceaccount:${account}`, aud: ['products'], iat }
    const token = new SignJWT({ ...claims, exp: iat + 3600 }).setProtectedHeader({ alg: 'ES256' })
    return bearing({ access_token: await token.sign(createPrivateKey(privateKey)) })
  }

  expect(callerIn(await ask('/products/1', await projected('shop:stock')))).toBe('200 stock serviceJwt')
  expect(callerIn(await ask('/products/1', await asOrders()))).toBe('200 orders bearer')
  expect(await status('/billing/1', await projected('shop:stock'))).toBe(401)
  expect(await status('/products/1', await projected('test:stock'))).toBe(401)
  expect(await status('/products/1', await projected('shop:stock', newKeys()))).toBe(401)
})

test('a credential of any shape gets a refusal or its caller, and none reaches the log', async () => {
  const keys = newKeys()
  const callers = { partner: { secrets: secret, scopes } }
  const schemes = {
    serviceJwt: { callers: { stock: { keys: keys.publicKey, scopes } }, singleUse: true },
    signature: { baseUrl: 'https://api.example.com', callers },
    sharedSecret: { callers },
  }
  const { server, status } = await startGateway({ proxy: 'envoy', routes, schemes }, nothingElse)
  const now = Math.floor(server.clock.now() / 1000)
  const odd = [null, 1.5, -1, 1e300, true, '', '\0', [], [[]], { toString: 1 }]

  const statuses = new Set()
  for (const name of ['iss', 'sub', 'aud', 'exp', 'iat', 'nbf', 'jti', 'scope', 'roles', 'tenant', 'cnf']) {
    for (const value of odd) {
      const claims = { iss: 'stock', aud: 'products', exp: now + 60, jti: randomUUID(), [name]: value }
      const token = new CompactSign(Buffer.from(JSON.stringify(claims))).setProtectedHeader({ alg: 'ES256' })
      const access_token = await token.sign(createPrivateKey(keys.privateKey))
      statuses.add(await status('/products/1', bearing({ access_token })))
    }
  }
  expect(statuses).toEqual(new Set([200, 401, 403]))

  const signed = (input) => ({ 'signature-input': `sig=${input}`, signature: 'sig=:AAAA:' })
  const covering = [
    '"@status"',
    '"@query-param"',
    '"a";sf',
    '"host";key=1',
    '1',
    '?1',
    '"@method";req',
    '"@"',
  ]
  for (const headers of [
    ...covering.map((component) => signed(`(${component});keyid="partner";created=${now}`)),
    ...['@1', ':AAAA:', '%"x"', '?0'].map((item) => signed(`();keyid=${item};alg=${item}`)),
    ...['Bearer hunter2', 'Bearer hunter2.e30.', 'DPoP hunter2'].map((authorization) => ({ authorization })),
    { 'x-api-key': 'hunter2' },
    { 'x-service-secret': 'hunter2' },
  ]) {
    expect(await status('/products/1?key=hunter2', headers), JSON.stringify(headers)).toBe(401)
  }
  expect(JSON.stringify(server.logs)).not.toMatch(/hunter2|eyJ/)
})

test("a caller's file lies relative to the config", async () => {
  const folder = folderWith()
  const schemes = { sharedSecret: { callers: { cron: { secrets: [{ file: 'cron.txt' }] } } } }
  const file = join(folder, 'postern.config.json')
  writeFileSync(
    file,
    JSON.stringify({ issuer: 'https://id.example.com', gateway: { proxy: 'nginx', schemes } }),
  )
  const { gateway } = await loadConfig(file)
  expect(gateway.schemes.sharedSecret.callers.cron.secrets).toEqual([{ file: join(folder, 'cron.txt') }])
})

test('a token in the query counts on the listed paths, and is not logged', async () => {
  // Envoy puts the original query into the URL of the check itself.
  const schemes = { bearer: { queryTokenPaths: ['/products/hub'] } }
  const { server, ask, status } = await startGateway({ proxy: 'envoy', schemes }, { users: [] })
  const tokens = await serviceTokens(server)
  const query = `?access_token=${tokens.access_token}`
  expect(callerIn(await ask(`/products/hub${query}`))).toBe('200 orders bearer')
  expect(await status(`/products/1${query}`)).toBe(401)
  expect(await status(`/products/hub${query}`, bearing(tokens))).toBe(401)
  expect(JSON.stringify(server.logs)).not.toContain(tokens.access_token)
})
