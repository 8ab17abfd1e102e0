import { generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { join } from 'node:path'
import { inspect } from 'node:util'
import express from 'express'
import { decodeJwt, generateKeyPair } from 'jose'
import { clientCredentials, createClient, createClients } from 'postern/client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { recordingApi } from '../../support/called-api.js'
import { certificateAuthority } from '../../support/certificates.js'
import { folderWith } from '../../support/cli.js'
import { movableClock } from '../../support/clock.js'
import { sendJson } from '../../support/loopback-server.js'
import { freePort } from '../../support/ports.js'
import { orders, startServer } from '../../support/server.js'
import { whoAmIApi } from '../../support/who-am-i.js'

const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const jwkOf = (key) => key.export({ format: 'jwk' })
const pemOf = (key, type = 'pkcs8') => key.export({ format: 'pem', type })
const tokenEndpoint = (answer = {}) =>
  recordingApi((_call, response) => sendJson(response, { access_token: 't', ...answer }))
const formIn = ({ body }) => Object.fromEntries(new URLSearchParams(body))

test('private_key_jwt works at postern with each kind and form of key', async () => {
  const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 })
  const ed = generateKeyPairSync('ed25519')
  const clientSecrets = [ec, rsa, ed].map(({ publicKey }) => ({ jwk: jwkOf(publicKey) }))
  const { issuer: authority } = await startServer({ clients: [{ ...orders, clientSecrets }] })
  const algorithm = { name: 'ECDSA', namedCurve: 'P-256' }

  for (const key of [
    { privateKey: pemOf(ec.privateKey, 'sec1') },
    { privateKey: jwkOf(ec.privateKey) },
    { privateKey: await crypto.subtle.importKey('jwk', jwkOf(ec.privateKey), algorithm, false, ['sign']) },
    { privateKey: { file: join(folderWith({ key: JSON.stringify(jwkOf(ed.privateKey)) }), 'key') } },
    { privateKey: pemOf(rsa.privateKey, 'pkcs1') },
    { privateKey: rsa.privateKey, algorithm: 'PS256' },
  ]) {
    const { accessToken } = await clientCredentials({ authority, clientId: 'orders', ...key }).token()
    expect(decodeJwt(accessToken).client_id).toBe('orders')
  }
})

test('with mutual TLS, one certificate buys the token at the alias and shows it to the API', async () => {
  const ca = await certificateAuthority()
  const [site, own] = [await ca.server(), await ca.client('CN=orders')]
  const folder = folderWith({ ...site, ca: ca.cert })
  const port = await freePort()
  const { issuer: authority } = await startServer((origin) => ({
    issuer: origin.replace('http:', 'https:'),
    tls: { cert: join(folder, 'cert'), key: join(folder, 'key') },
    // Only the aliases' port asks for a certificate.
    mutualTls: { ca: join(folder, 'ca'), port },
    clients: [{ ...orders, clientSecrets: [{ subjectName: 'CN=orders' }] }],
  }))
  const echo = express().get('/', (req, res) => {
    const { fingerprint256 } = req.socket.getPeerCertificate()
    res.json({ ...decodeJwt(req.headers.authorization.slice(7)), fingerprint256 })
  })
  const api = createServer({ ...site, ca: ca.cert, requestCert: true }, echo).listen(0, '127.0.0.1')
  await once(api, 'listening')

  const { products } = createClients({
    products: {
      baseUrl: `https://127.0.0.1:${api.address().port}`,
      auth: {
        type: 'clientCredentials',
        authority,
        clientId: 'orders',
        certificate: { ...own, ca: ca.cert },
      },
    },
  })
  onTestFinished(() => api.close().closeAllConnections())
  const { body } = await products.get('/')
  await products.close()
  const shown = Buffer.from(body.fingerprint256.replaceAll(':', ''), 'hex').toString('base64url')
  expect(body.cnf).toEqual({ 'x5t#S256': shown })
})

describe('DPoP', () => {
  test('postern binds the token, and its guard takes a fresh proof with each call', async () => {
    const { issuer: authority } = await startServer({ clients: [{ ...orders, requireDPoP: true }] })
    const baseUrl = await whoAmIApi(authority, { dpop: { required: true } })

    for (const dpop of [true, pemOf(ec.privateKey), await generateKeyPair('Ed25519')]) {
      const auth = clientCredentials({ authority, clientId: 'orders', clientSecret: 'orders-secret', dpop })
      const client = createClient({ baseUrl, auth })
      expect([(await client.get('/a?b=1')).status, (await client.post('/b')).status]).toEqual([200, 200])
      expect((await auth.token()).tokenType).toBe('DPoP')
    }
  })

  async function provingTo(answer, tokenAnswer = { token_type: 'DPoP' }) {
    const [endpoint, api] = [await tokenEndpoint(tokenAnswer), await recordingApi(answer)]
    const auth = clientCredentials({ tokenUrl: endpoint.url, clientId: 'a', clientSecret: 'b', dpop: true })
    return { endpoint, api, client: createClient({ baseUrl: api.url, auth }) }
  }
  const nonceIn = ({ headers }) => decodeJwt(headers.dpop).nonce
  const demand = (response, nonce) =>
    response.writeHead(401, { 'dpop-nonce': nonce, 'www-authenticate': 'DPoP error="use_dpop_nonce"' }).end()

  test("an API's nonce is answered with the same token, and its successor is used next", async () => {
    const { client, api, endpoint } = await provingTo((call, response) =>
      nonceIn(call) ? response.writeHead(200, { 'dpop-nonce': 'n2' }).end() : demand(response, 'n1'),
    )
    expect([(await client.post('/a', 'x')).ok, (await client.get('/a')).ok]).toEqual([true, true])
    expect(api.calls.map(nonceIn)).toEqual([undefined, 'n1', 'n2'])
    expect(endpoint.calls).toHaveLength(1)
  })

  test('an API that never stops demanding a nonce is given up on', async () => {
    const { client, api } = await provingTo((_call, response) => demand(response, crypto.randomUUID()))
    expect((await client.get('/a')).status).toBe(401)
    expect(api.calls).toHaveLength(2)
  })

  test('an unbound token is not taken in place of a bound one', async () => {
    const { client } = await provingTo(undefined, { token_type: 'Bearer' })
    expect((await client.get('/a')).error).toMatchObject({ code: 'bad_answer', source: 'authority' })
  })
})

describe('any OAuth server', () => {
  test('a token URL needs no discovery, and gets every parameter', async () => {
    const endpoint = await tokenEndpoint({ expires_in: 60, scope: 'a', refresh_token: 'private' })
    const auth = clientCredentials({
      ...{
        tokenUrl: `${endpoint.url}/t?p=1`,
        clientId: 'c',
        clientSecret: 's',
        authMethod: 'client_secret_post',
      },
      ...{ scope: ['a', 'b'], resource: ['urn:x', 'urn:y'], audience: 'z', extra: { tenant: 'acme' } },
      clock: () => 1000,
    })
    expect(await auth.token()).toEqual({
      accessToken: 't',
      tokenType: 'Bearer',
      expiresAt: 61_000,
      scopes: ['a'],
    })
    expect(endpoint.calls).toMatchObject([{ url: '/t?p=1' }])
    expect(endpoint.calls[0].body.split('&').sort().join(' ')).toBe(
      'audience=z client_id=c client_secret=s grant_type=client_credentials resource=urn%3Ax resource=urn%3Ay scope=a+b tenant=acme',
    )
  })

  test("a server with only RFC 8414's document is found", async () => {
    const server = await recordingApi(({ url }, response) => {
      if (url === '/token') return sendJson(response, { access_token: 't' })
      const metadata = { issuer: `${server.url}/acme`, token_endpoint: `${server.url}/token` }
      return sendJson(response, metadata, url === '/.well-known/oauth-authorization-server/acme' ? 200 : 404)
    })
    const auth = clientCredentials({ authority: `${server.url}/acme`, clientId: 'c', clientSecret: 's' })
    expect((await auth.token()).accessToken).toBe('t')
  })

  test('a refusal with status 200 is still a refusal', async () => {
    const { url } = await tokenEndpoint({ access_token: undefined, error: 'bad_credentials' })
    const auth = clientCredentials({ tokenUrl: url, clientId: 'c', clientSecret: 's' })
    await expect(auth.token()).rejects.toMatchObject({
      code: 'token_refused',
      body: { error: 'bad_credentials' },
    })
  })

  test("a secret's file is read afresh for each token", async () => {
    const [endpoint, clock] = [await tokenEndpoint(), movableClock()]
    const file = join(folderWith({ secret: 'old\n' }), 'secret')
    const settings = {
      tokenUrl: endpoint.url,
      clientId: 'c',
      authMethod: 'client_secret_post',
      clock: clock.now,
    }
    const auth = clientCredentials({ ...settings, clientSecret: { file } })
    await auth.token()
    writeFileSync(file, 'new\n')
    clock.advance(300)
    await auth.token()
    expect(endpoint.calls.map((call) => formIn(call).client_secret)).toEqual(['old', 'new'])

    writeFileSync(file, '')
    clock.advance(300)
    const warned = once(process, 'warning')
    await auth.token()
    expect(formIn(endpoint.calls.at(-1)).client_secret).toBe('new')
    expect(String(await warned)).toContain('is empty')
  })
})

test.each([
  ['either "authority" or "tokenUrl"', { tokenUrl: 'https://id.example/t' }],
  ['"tokenUrl" must be an https URL', { authority: undefined, tokenUrl: 'http://id.example/t' }],
  ['either "clientSecret" or "privateKey"', { privateKey: ec.privateKey }],
  ['"privateKey" must be a private key', { clientSecret: undefined, privateKey: 'hunter2' }],
  ['"privateKey" must be a private key', { clientSecret: undefined, privateKey: jwkOf(ec.publicKey) }],
  ['cannot sign with HS256', { clientSecret: undefined, privateKey: ec.privateKey, algorithm: 'HS256' }],
  ['"certificate" must be a clientCertificate', { certificate: 'hunter2' }],
  ['"extra" must not hold grant_type', { extra: { grant_type: 'password' } }],
])('a mistake is named at start-up: %s', async (problem, options) => {
  const usual = { authority: 'https://id.example', clientId: 'c', clientSecret: 'hunter2' }
  const error = await (async () => clientCredentials({ ...usual, ...options }))().catch((error) => error)
  expect(error.message).toContain(problem)
  expect(inspect(error)).not.toContain('hunter2')
})
