import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { signingKeysIn } from '../../../../../src/server/identity/self-registration/documents/keys.js'
import { sendJson } from '../../../../support/loopback-server.js'
import { authorizeRequest, post } from '../../../../support/oauth.js'
import { storeRegistration } from '../../../../support/self-registered.js'
import { connect, isAccepted, probe, requestOf, signingWith, startSite, withStatus } from './site.js'

async function newKey(kid, alg = 'ES256') {
  const { privateKey, publicKey } = await generateKeyPair(alg, { extractable: true })
  return { kid, alg, privateKey, jwk: { ...(await exportJWK(publicKey)), kid } }
}

const [first, second] = await Promise.all([newKey('first'), newKey('second')])

const signing = { token_endpoint_auth_method: 'private_key_jwt' }

const publishKeys = (host, keys, at = '/keys') => host.serve(at, (response) => sendJson(response, { keys }))

const fetchesOf = (host, url) => host.requests.filter((request) => request.url === url).length

async function errorWith(server, clientId, { privateKey, kid, alg }, options) {
  const fields = await signingWith(server, clientId, privateKey, { kid, alg, ...options })()
  return (await probe(server, clientId, fields)).error
}

const sources = {
  document: (_server, host, metadata) => host.publish(metadata),
  registration: (server, _host, metadata) =>
    storeRegistration(server, { redirect_uris: ['https://agent.example/callback'], ...metadata }),
}

test.each(Object.keys(sources))(
  'a client from a %s proves itself by its jwks or its jwks_uri',
  async (source) => {
    const { host, server } = await startSite()
    // A key for encryption, or of an unknown kind, spoils nothing and verifies nothing.
    const keys = [{ kty: 'new' }, { ...second.jwk, use: 'enc' }, first.jwk]
    for (const published of [{ jwks: { keys } }, { jwks_uri: publishKeys(host, keys) }]) {
      server.clock.advance(300)
      const clientId = await sources[source](server, host, { ...signing, ...published })
      const sign = signingWith(server, clientId, first.privateKey, { kid: 'first' })
      expect(await (await connect(server, clientId, sign)).refresh()).toBe('refreshed')
      expect(await errorWith(server, clientId, first, { kid: undefined })).toBe('invalid_grant')

      const once = await sign()
      expect((await probe(server, undefined, once)).error).toBe('invalid_grant')
      const refusals = [
        (await probe(server, clientId, once)).error,
        (await probe(server, clientId)).error,
        (await probe(server, clientId, { ...once, client_assertion: 'nonsense' })).error,
        await errorWith(server, clientId, second),
        await errorWith(server, clientId, second, { kid: 'first' }),
        await errorWith(server, clientId, first, { aud: 'https://other.example' }),
      ]
      expect(refusals).toEqual(Array(6).fill('invalid_client'))
    }
  },
)

test('a client that offers none and private_key_jwt has to sign, and may name the token endpoint as aud', async () => {
  const { host, server } = await startSite()
  const key = await newKey('rsa', 'RS256')
  const clientId = host.publish({
    token_endpoint_auth_method: 'none',
    token_endpoint_auth_methods_supported: ['none', 'private_key_jwt'],
    token_endpoint_auth_signing_alg: 'RS256',
    jwks_uri: publishKeys(host, [key.jwk]),
  })
  const aud = `${server.issuer}/connect/token`
  const agent = await connect(
    server,
    clientId,
    signingWith(server, clientId, key.privateKey, { ...key, aud }),
  )
  expect(await agent.refresh()).toBe('refreshed')
  expect((await probe(server, clientId, { refresh_token: agent.tokens.refresh_token })).error).toBe(
    'invalid_client',
  )
  expect(await errorWith(server, clientId, key, { aud: [aud, 'https://other.example'] })).toBe(
    'invalid_client',
  )
})

test('an unknown kid fetches the keys again, once in ten seconds, and a withdrawn key stops working', async () => {
  const { host, server } = await startSite()
  const jwks_uri = publishKeys(host, [first.jwk])
  const clientId = host.publish({ ...signing, jwks_uri })
  expect(await errorWith(server, clientId, first)).toBe('invalid_grant')

  publishKeys(host, [first.jwk, second.jwk])
  expect(await errorWith(server, clientId, second)).toBe('invalid_client')
  server.clock.advance(10)
  expect(await errorWith(server, clientId, second)).toBe('invalid_grant')
  for (const kid of ['a', 'b', 'c'])
    expect(await errorWith(server, clientId, first, { kid })).toBe('invalid_client')
  expect(fetchesOf(host, jwks_uri)).toBe(2)

  publishKeys(host, [second.jwk])
  server.clock.advance(300)
  expect(await errorWith(server, clientId, first)).toBe('invalid_client')
})

test('while the host of the keys is down, known keys work for a day, and an unknown one gets 503', async () => {
  const { host, server } = await startSite()
  const clientId = host.publish({ ...signing, jwks_uri: publishKeys(host, [first.jwk]) })
  const agent = await connect(server, clientId, signingWith(server, clientId, first.privateKey))
  host.serve('/keys', withStatus(500))
  server.clock.advance(86_400)
  expect(await agent.refresh()).toBe('refreshed')
  expect(await errorWith(server, clientId, second)).toBe('temporarily_unavailable')
  server.clock.advance(300)
  expect(await agent.refresh()).toBe('temporarily_unavailable')
})

test("a jwks_uri is held to a document's limits", async () => {
  const { host, server } = await startSite()
  const location = publishKeys(host, [first.jwk])
  const cases = [
    [host.serve('/moved', withStatus(302, '', { location })), 'redirects are not followed'],
    [host.serve('/large', withStatus(200, '{}'.padEnd(70_000))), 'more than 65536 bytes'],
    [host.serve('/empty', withStatus(200, '{}')), 'did not answer with a key set'],
    [publishKeys(host, Array(21).fill(first.jwk), '/many'), 'more than 20 keys'],
    [publishKeys(host, [first.jwk, await exportJWK(first.privateKey)], '/leaked'), 'holds a private key'],
    [`https://localhost:${host.port}/keys`, 'not at a public address'],
  ]
  for (const [jwks_uri, reason] of cases) {
    const clientId = await storeRegistration(server, { ...signing, jwks_uri })
    expect(await errorWith(server, clientId, first), reason).toBe('invalid_client')
    expect(server.lastReason()).toContain(reason)
  }
  const named = await storeRegistration(server, {
    ...signing,
    jwks_uri: `https://inner.agents.test:${host.port}/keys`,
  })
  expect(await errorWith(server, named, first)).toBe('temporarily_unavailable')
  expect(host.connections).toBe(5)
})

test('the published keys also verify a request object and a pushed request', async () => {
  const { host, server } = await startSite()
  const clientId = host.publish({ ...signing, jwks_uri: publishKeys(host, [first.jwk]) })
  const { params } = authorizeRequest(server, requestOf(clientId))
  const claims = {
    ...params,
    iss: clientId,
    aud: server.issuer,
    exp: Math.floor(server.clock.now() / 1000) + 60,
  }
  const signedBy = async ({ privateKey }) => ({
    ...params,
    request: await new SignJWT(claims).setProtectedHeader({ alg: 'ES256' }).sign(privateKey),
  })
  expect(await isAccepted(server, clientId, await signedBy(first))).toBe(true)
  expect(await isAccepted(server, clientId, await signedBy(second))).toBe(false)

  const push = async (fields) => (await post(server, '/connect/par', { ...params, ...fields })).status
  expect([await push({}), await push(await signingWith(server, clientId, first.privateKey)())]).toEqual([
    400, 201,
  ])
})

test('anyone can make a key, so assertions that buy no token are limited like anonymous writes', async () => {
  const { host, server } = await startSite({ limits: { anonymousWritesPerMinute: 2 } })
  const clientId = host.publish({ ...signing, jwks: { keys: [first.jwk] } })
  const agent = await connect(server, clientId, signingWith(server, clientId, first.privateKey))
  for (let count = 0; count < 3; count++) expect(await agent.refresh()).toBe('refreshed')
  const errors = []
  for (const key of [first, second, first]) errors.push(await errorWith(server, clientId, key))
  expect(errors).toEqual(['invalid_grant', 'invalid_client', 'temporarily_unavailable'])
})

test('an RSA key that is too weak, or costly to verify with, is skipped', () => {
  const ones = (bits) => Buffer.alloc(bits / 8, 0xff).toString('base64url')
  const rsa = (bits, e = 'AQAB') => ({ kty: 'RSA', n: ones(bits), e })
  const usable = [rsa(2048), rsa(8192)]
  expect(signingKeysIn([rsa(1024), ...usable, rsa(16_384), rsa(3072, ones(3000))])).toEqual(usable)
})
