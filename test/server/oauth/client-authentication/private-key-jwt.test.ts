import { createPrivateKey, generateKeyPairSync, randomUUID } from 'node:crypto'
import { SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { selfSigned } from '../../../support/certificates.js'
import { basic, post, requestTokens } from '../../../support/oauth.js'
import { orders, standardConfig, startServer } from '../../../support/server.js'
import { outcomeOf } from '../requests.js'

const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const jwkOf = ({ publicKey }) => publicKey.export({ format: 'jwk' })
const start = (clientSecrets = [{ jwk: jwkOf(ec) }, 'orders-secret'], more = {}) =>
  startServer({ clients: [{ ...orders, clientSecrets }], users: [], ...more })
const secondsOf = ({ clock }) => Math.floor(clock.now() / 1000)

async function assertion(server, { key = ec.privateKey, alg = 'ES256', typ, ...claims } = {}) {
  const standard = {
    iss: 'orders',
    sub: 'orders',
    aud: `${server.issuer}/connect/token`,
    jti: randomUUID(),
    exp: secondsOf(server) + 60,
  }
  return {
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await new SignJWT({ ...standard, ...claims })
      .setProtectedHeader({ alg, typ })
      .sign(key),
  }
}
const present = (server, fields, headers = {}) =>
  outcomeOf(requestTokens(server, 'orders', { grant_type: 'client_credentials', ...fields }, headers))

test('a key is registered as a JWK, as JSON text or as a certificate, and counts while it is valid', async () => {
  const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 })
  const edwards = generateKeyPairSync('ed25519')
  const { cert, key } = await selfSigned('CN=orders', { notAfter: Date.now() + 3_600_000 })
  const server = await start([
    { jwk: jwkOf(ec), expiration: new Date(Date.now() + 3_600_000) },
    { jwk: JSON.stringify({ ...jwkOf(rsa), alg: 'PS256' }) },
    { jwk: { ...jwkOf(edwards), alg: 'Ed25519' } },
    { certificate: cert },
  ])
  const signers = [
    {},
    { key: createPrivateKey(key) },
    { key: rsa.privateKey, alg: 'PS256' },
    { key: edwards.privateKey, alg: 'EdDSA' },
    { key: rsa.privateKey, alg: 'RS256' },
  ]
  const outcomes = () =>
    Promise.all(signers.map(async (signer) => present(server, await assertion(server, signer))))
  expect(await outcomes()).toEqual(['issued', 'issued', 'issued', 'issued', 'invalid_client'])
  server.clock.advance(7200)
  expect(await outcomes()).toEqual(['invalid_client', 'invalid_client', 'issued', 'issued', 'invalid_client'])
})

test('an assertion meets each rule of RFC 7523 §3', async () => {
  const server = await start()
  const now = secondsOf(server)
  for (const changes of [
    { aud: server.issuer },
    { aud: [server.issuer] },
    { nbf: now + 5, iat: now + 5 },
    { exp: now - 5 },
  ]) {
    expect
      .soft(await present(server, await assertion(server, changes)), JSON.stringify(changes))
      .toBe('issued')
  }
  for (const changes of [
    ...['iss', 'sub', 'aud', 'exp', 'jti'].flatMap((claim) => [{ [claim]: undefined }, { [claim]: {} }]),
    { iss: 'web' },
    { sub: 'web' },
    { aud: 'https://other.example/connect/token' },
    { aud: [server.issuer, 'https://other.example'] },
    { exp: now - 61 },
    { exp: now + 90_000 },
    { nbf: now + 120 },
    { response_type: 'code' },
    { typ: 'oauth-authz-req+jwt' },
    { key: generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey },
    { key: Buffer.from('orders-secret'), alg: 'HS256' },
  ]) {
    const fields = { ...(await assertion(server, changes)), client_id: 'orders' }
    expect.soft(await present(server, fields), JSON.stringify(changes)).toBe('invalid_client')
  }
})

test('an assertion stands alone (RFC 7521 §4.2.1), though a header may name the client', async () => {
  const server = await start()
  for (const [fields, headers, outcome] of [
    [{}, basic('orders', ''), 'issued'],
    [{}, basic('orders'), 'invalid_client'],
    [{ client_secret: 'orders-secret' }, {}, 'invalid_client'],
    [{ client_id: 'web' }, {}, 'invalid_client'],
    [{ client_assertion: 'nonsense' }, {}, 'invalid_client'],
    [{ client_assertion_type: 'saml' }, {}, 'invalid_client'],
    [{ client_assertion_type: undefined }, {}, 'invalid_request'],
  ]) {
    expect(await present(server, { ...(await assertion(server)), ...fields }, headers)).toBe(outcome)
  }
})

test('an assertion works once, on all nodes together, for as long as it would be accepted', async () => {
  const one = await start()
  const nodes = [one, await one.anotherNode()]
  const fields = await assertion(one)
  const outcomes = await Promise.all(
    Array.from({ length: 20 }, (_, index) => present(nodes[index % 2], fields)),
  )
  expect(outcomes.filter((outcome) => outcome !== 'invalid_client')).toEqual(['issued'])
  one.clock.advance(110)
  await one.restart()
  expect(await present(one, fields)).toBe('invalid_client')
  expect(one.lastReason()).toBe('the assertion was used before')
})

test('an API resource introspects with one', async () => {
  const apiResources = [{ ...standardConfig.apiResources[0], apiSecrets: [{ jwk: jwkOf(ec) }] }]
  const server = await start(undefined, { apiResources })
  const { access_token } = await requestTokens(server, 'orders', { grant_type: 'client_credentials' })
  const fields = await assertion(server, {
    iss: 'products',
    sub: 'products',
    aud: `${server.issuer}/connect/introspect`,
  })
  expect((await post(server, '/connect/introspect', { ...fields, token: access_token })).body.active).toBe(
    true,
  )
})
