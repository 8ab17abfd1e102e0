import { brotliCompressSync, gzipSync } from 'node:zlib'
import { decodeJwt, exportJWK, generateKeyPair } from 'jose'
import { expect, test } from 'vitest'
import { documentOf } from '../../../../support/document-host.js'
import { authorizeRequest, post } from '../../../../support/oauth.js'
import { orders, standardConfig, web } from '../../../../support/server.js'
import {
  approve,
  askToken,
  begin,
  clientRegistration,
  connect,
  isAccepted,
  probe,
  requestOf,
  startSite,
  withStatus,
} from './site.js'

const asJson = { 'content-type': 'application/json' }

const discover = async ({ url }) => (await fetch(`${url}/.well-known/oauth-authorization-server`)).json()

test('a client that is only a URL signs a user in, with one fetch', async () => {
  const { host, server } = await startSite()
  expect(await discover(server)).toMatchObject({
    client_id_metadata_document_supported: true,
    authorization_response_iss_parameter_supported: true,
    token_endpoint_auth_methods_supported: expect.arrayContaining(['none', 'private_key_jwt']),
  })
  const clientId = host.publish()
  const agent = await connect(server, clientId)
  expect(decodeJwt(agent.tokens.access_token)).toMatchObject({ client_id: clientId, sub: 'u-ada' })
  expect(await agent.refresh()).toBe('refreshed')
  expect(host.requests).toEqual([
    { url: clientId, headers: expect.objectContaining({ accept: 'application/json' }) },
  ])
})

test('while documents are off, a URL is an unknown client', async () => {
  const { host, server } = await startSite({
    clientRegistration: { ...clientRegistration, metadataDocuments: false },
  })
  expect(await discover(server)).not.toHaveProperty('client_id_metadata_document_supported')
  expect((await begin(server, host.publish())).text).toContain('unauthorized_client')
  expect((await probe(server, host.publish())).error).toBe('invalid_client')
  expect(host.connections).toBe(0)
})

test('a URL that breaks a rule gets a page, and is not fetched', async () => {
  const { host, server } = await startSite()
  const { origin, port } = host
  const cases = [
    [origin, 'must have a path'],
    [`${origin}/`, 'must have a path'],
    [`${origin}/?a`, 'must have a path'],
    [`${origin}/a#`, 'must not have a fragment'],
    [`https://me:hunter2@127.0.0.1:${port}/a`, 'must not have a user name'],
    [`https://@127.0.0.1:${port}/a`, 'must not have a user name'],
    ...['./a', 'a/../b', 'a/..', 'a/%2E%2e/b'].map((path) => [`${origin}/${path}`, 'or .. segment']),
    ...['a b', 'a\\b', 'a\tb', 'ä', '%zz'].map((path) => [`${origin}/${path}`, 'not a well-formed URL']),
    [`https://0x7f.1:${port}/a`, 'malformed host'],
    [`https:///127.0.0.1:${port}/a`, 'malformed host'],
    [`${origin}/`.padEnd(201, 'a'), 'longer than 200 characters'],
    [`https://localhost:${port}/a`, 'not at a public address'],
    [`http://127.0.0.1:${port}/a`, 'unknown or disabled'],
  ]
  for (const [clientId, problem] of cases) {
    expect(await begin(server, clientId), clientId).toMatchObject({
      status: 400,
      location: undefined,
      text: expect.stringContaining(problem),
    })
    expect((await probe(server, clientId)).error, clientId).toBe('invalid_client')
  }
  expect(host.connections).toBe(0)
  expect(JSON.stringify(server.logs)).not.toContain('hunter2')
})

test('a URL may have a query and 200 characters, and is compared as it was written', async () => {
  const { host, server } = await startSite()
  const longest = host.publish({}, { at: `${host.origin}/a:b/c.json?v=a+b%20c&d=`.padEnd(200, 'e') })
  expect(await (await connect(server, longest)).refresh()).toBe('refreshed')

  const lowerCase = host.publish({}, { at: `https://a.agents.test:${host.port}/client` })
  expect(await isAccepted(server, lowerCase)).toBe(true)
  expect(await isAccepted(server, lowerCase.replace('agents', 'Agents'))).toBe(false)
})

test('the name of this server, of an API or of a trusted issuer is no client id', async () => {
  const { host, server } = await startSite(({ origin }) => ({
    tokens: { issuerName: `${origin}/id` },
    apiResources: [...standardConfig.apiResources, { name: `${origin}/mcp`, scopes: ['products.read'] }],
    clients: [{ ...orders, clientSecrets: [{ federated: { issuer: `${origin}/cluster`, subject: 'job' } }] }],
    providers: [{ type: 'oidc', name: 'corp', clientId: 'postern', authority: `${origin}/corp` }],
  }))
  for (const at of ['/id', '/id/resources', '/mcp', '/mcp/', '/corp', '/cluster'])
    expect((await probe(server, host.publish({}, { at }))).error, at).toBe('invalid_client')
  expect(host.connections).toBe(0)
})

test('a document that breaks a rule gets a page that says which', async () => {
  const { host, server } = await startSite()
  const { privateKey, publicKey } = await generateKeyPair('ES256', { extractable: true })
  const jwks = { keys: [await exportJWK(publicKey)] }
  const signing = { token_endpoint_auth_method: 'private_key_jwt' }
  const cases = [
    [{ client_secret: 'shared' }, 'must not have client_secret'],
    [{ client_secret_expires_at: 0 }, 'must not have client_secret_expires_at'],
    [{ token_endpoint_auth_method: 'client_secret_basic' }, 'shared secret'],
    [{ token_endpoint_auth_methods_supported: ['none', 'client_secret_jwt'] }, 'shared secret'],
    [{ token_endpoint_auth_method: 'tls_client_auth' }, 'must offer private_key_jwt or none'],
    [{ token_endpoint_auth_methods_supported: ['private_key_jwt'], jwks }, 'must be among'],
    [{ token_endpoint_auth_methods_supported: 'none' }, 'token_endpoint_auth_methods_supported'],
    [signing, 'jwks'],
    [{ ...signing, jwks: { keys: [{ kty: 'EC' }] } }, 'jwks'],
    [{ ...signing, jwks_uri: `https://localhost:${host.port}/keys` }, 'jwks_uri'],
    [{ ...signing, jwks, jwks_uri: `${host.origin}/keys` }, 'both jwks and jwks_uri'],
    [{ jwks: { keys: [await exportJWK(privateKey)] } }, 'private key'],
    [{ jwks: { keys: [{ kty: 'oct', k: 'c2hhcmVk' }] } }, 'private key'],
    [{ grant_types: ['client_credentials'] }, 'grant_types'],
    [{ response_types: ['token'] }, 'response_types'],
    [{ redirect_uris: undefined }, 'redirect_uris'],
    [{ redirect_uris: ['javascript:alert(1)'] }, 'redirect_uris'],
  ]
  for (const [index, [changes, problem]] of cases.entries()) {
    const clientId = host.publish(changes, { at: `/${index}` })
    const page = await begin(server, clientId)
    expect(page, problem).toMatchObject({ status: 400, location: undefined })
    expect(page.text).toMatch(new RegExp(`metadata document is invalid: .*${problem}.*invalid_client`))
    expect((await probe(server, clientId)).error, problem).toBe('invalid_client')
  }
  expect(host.requests).toHaveLength(cases.length)
})

test('a document may leave out its method, list more than we offer, and link to another site', async () => {
  const { host, server } = await startSite()
  const cases = [
    { token_endpoint_auth_method: undefined, grant_types: undefined, response_types: undefined },
    {
      token_endpoint_auth_method: 'tls_client_auth',
      token_endpoint_auth_methods_supported: ['tls_client_auth', 'none'],
    },
    { grant_types: ['authorization_code', 'client_credentials'], response_types: ['code', 'token'] },
    { client_uri: 'https://elsewhere.example/', logo_uri: `${host.origin}/logo.png`, unknown: { a: 1 } },
  ]
  for (const [index, changes] of cases.entries()) {
    const clientId = host.publish(changes, { at: `/${index}` })
    const fields = await approve(server, clientId, { scope: 'products.read' })
    expect((await askToken(server, fields)).status).toBe(200)
    expect((await probe(server, clientId, { grant_type: 'client_credentials' })).error).toBe(
      'unauthorized_client',
    )
  }
  expect(host.requests).toHaveLength(cases.length)
  const page = await begin(server, `${host.origin}/0`, { redirect_uri: 'https://agent.example/other' })
  expect(page).toMatchObject({ status: 400, location: undefined })
})

test('a document is JSON in UTF-8, and may be compressed or begin with a byte order mark', async () => {
  const { host, server } = await startSite()
  const plain = (text) => text
  const cases = [
    [true, (text) => `\uFEFF${text}\r\n`],
    [true, gzipSync, { ...asJson, 'content-encoding': 'gzip' }],
    [true, brotliCompressSync, { ...asJson, 'content-encoding': 'br' }],
    [true, plain, { 'content-type': 'Application/JSON; charset=utf-8' }],
    [true, plain, { 'content-type': 'application/ld+json' }],
    [true, (text) => text.padEnd(65_000)],
    [false, plain, { 'content-type': 'text/plain' }],
    [false, plain, {}],
    [false, (text) => Buffer.from(text, 'latin1')],
    [false, (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    [false, (text) => `[${text}]`],
    [false, (text) => text.replace(/}$/, `,"a":${'['.repeat(20_000)}${']'.repeat(20_000)}}`)],
    [false, (text) => text.padEnd(65_537)],
    [false, (text) => gzipSync(text.padEnd(10_000_000)), { ...asJson, 'content-encoding': 'gzip' }],
  ]
  for (const [index, [isValid, encode, headers = asJson]] of cases.entries()) {
    const clientId = `${host.origin}/${index}`
    const text = JSON.stringify(documentOf(clientId, { client_name: 'Büro' }))
    host.serve(clientId, withStatus(200, encode(text), headers))
    expect((await begin(server, clientId)).status, `case ${index}`).toBe(isValid ? 200 : 400)
  }
})

test("a public client's credentials are refused, but an empty secret is none", async () => {
  const { host, server } = await startSite()
  const clientId = host.publish()
  const basic = (text) => ({ authorization: `Basic ${btoa(text)}` })
  const errorOf = async (...request) => (await probe(server, ...request)).error

  expect(await errorOf(undefined, {}, basic(`${clientId}:hunter:2`))).toBe('invalid_client')
  expect(await errorOf(clientId, { client_secret: 'hunter2' })).toBe('invalid_client')
  expect(host.connections).toBe(0)
  expect(await errorOf(undefined, {}, basic(`${clientId}:`))).toBe('invalid_grant')
  expect(await errorOf(undefined, {}, basic(`${encodeURIComponent(clientId)}:`))).toBe('invalid_grant')
  expect(await errorOf(clientId, { client_secret: '' })).toBe('invalid_grant')

  await connect(server, clientId)
  const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer'
  expect(await errorOf(clientId, { client_assertion_type, client_assertion: 'a.b.c' })).toBe('invalid_client')
  expect(await errorOf(clientId, { client_secret: 'hunter2' })).toBe('invalid_client')
  expect(host.requests.map(({ url }) => url)).toEqual([clientId])
  expect(JSON.stringify(server.logs)).not.toContain('hunter')
})

test('a pushed request fetches the document too', async () => {
  const { host, server } = await startSite()
  const push = (clientId) =>
    post(server, '/connect/par', authorizeRequest(server, requestOf(clientId)).params)
  expect((await push(host.publish())).status).toBe(201)
  expect((await push(`${host.origin}/missing`)).body.error).toBe('invalid_client')
  const down = await push(host.serve('/down', withStatus(502)))
  expect([down.status, down.headers.get('retry-after')]).toEqual([503, '10'])
})

test('a configured client whose id is a URL is never fetched, even while it is disabled', async () => {
  const { host, server } = await startSite(({ origin }) => ({
    clients: [
      { ...web, clientId: `${origin}/on` },
      { ...web, clientId: `${origin}/off`, enabled: false },
    ],
  }))
  const [on, off] = ['/on', '/off'].map((at) => host.publish({}, { at }))
  expect((await probe(server, on)).error).toBe('invalid_client')
  const authorization = `Basic ${btoa(`${on}:web-secret`)}`
  expect((await probe(server, undefined, {}, { authorization })).error).toBe('invalid_grant')
  expect([await isAccepted(server, on), await isAccepted(server, off)]).toEqual([false, false])
  expect((await probe(server, off)).error).toBe('invalid_client')
  expect(host.connections).toBe(0)
})

test('documentHosts shuts out every other host, and binds a client that was approved earlier', async () => {
  const { host, server } = await startSite()
  const [a, b] = ['a', 'b'].map((name) =>
    host.publish({}, { at: `https://${name}.agents.test:${host.port}/c` }),
  )
  const agent = await connect(server, b)
  const allowOnly = (...documentHosts) =>
    server.restart({ clientRegistration: { ...clientRegistration, documentHosts } })

  await allowOnly('A.agents.test', 'agents.test', '*.b.agents.test', '*.gents.test')
  expect(await isAccepted(server, a)).toBe(true)
  expect((await begin(server, b)).text).toContain('whose documents this server does not accept')
  expect(await agent.refresh()).toBe('invalid_client')
  const authorization = `Bearer ${agent.tokens.access_token}`
  expect((await post(server, '/connect/userinfo', {}, { authorization })).status).toBe(401)
  expect(host.requests.map(({ url }) => url)).toEqual([b, a])

  await allowOnly('*.agents.test')
  expect(await agent.refresh()).toBe('refreshed')
})
