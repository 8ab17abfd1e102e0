import { generateKeyPairSync } from 'node:crypto'
import { createServer } from 'postern'
import { expect, test } from 'vitest'
import { orders } from '../../support/server.js'

const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const jwkOf = (key) => key.export({ format: 'jwk' })
const withClient = (changes) => ({ clients: [{ ...orders, ...changes }] })
const withSecret = (secret) => withClient({ clientSecrets: [secret] })
const withKey = (...kind) => withSecret({ jwk: jwkOf(generateKeyPairSync(...kind).publicKey) })
const tls = { cert: 'cert.pem', key: 'key.pem' }
const thumbprint = 'ab'.repeat(32)

test.each([
  ['jwk: is a private key', withSecret({ jwk: jwkOf(ec.privateKey) })],
  ['jwk: is not for signatures', withSecret({ jwk: { ...jwkOf(ec.publicKey), use: 'enc' } })],
  ['jwk: has 1024 bits', withKey('rsa', { modulusLength: 1024 })],
  ['jwk: is not an RSA', withKey('x25519')],
  ['jwk: is not an RSA', withKey('ec', { namedCurve: 'secp256k1' })],
  ['jwk: is not an RSA', withSecret({ jwk: { kty: 'oct', k: 'hunter2' } })],
  ['jwk: expected a JWK', withSecret({ jwk: 'hunter2' })],
  ['certificate: expected an X.509 certificate', withSecret({ certificate: 'hunter2' })],
  ['give exactly one of', withSecret({ secret: 'hunter2', jwk: jwkOf(ec.publicKey) })],
  ["thumbprint: expected a certificate's", withSecret({ thumbprint: 'hunter2' })],
  ['thumbprint: needs mutual TLS', withSecret({ thumbprint })],
  [
    'apiSecrets[0].thumbprint: needs mutual TLS',
    { apiResources: [{ name: 'a', apiSecrets: [{ thumbprint }] }] },
  ],
  ['subjectName: anyone can put a name', { ...withSecret({ subjectName: 'CN=a' }), tls, mutualTls: {} }],
  ['certificateBoundAccessTokens: needs mutual TLS', withClient({ certificateBoundAccessTokens: true })],
  ['mutualTls: no certificate could arrive', { mutualTls: {} }],
  ['mutualTls.header: is read only from a trusted proxy', { mutualTls: { header: 'x-cert' } }],
  ['mutualTls.port: needs a certificate', { mutualTls: { port: 8443 } }],
  ['mutualTls.port: is the main port', { tls, mutualTls: { port: 443 } }],
  [
    'mutualTls.ca: cannot use',
    { trustProxy: ['127.0.0.1'], mutualTls: { header: 'x-cert', ca: 'missing.pem' } },
  ],
  [
    'cannot be false with token_exchange',
    withClient({ requireClientSecret: false, allowedGrantTypes: ['token_exchange'] }),
  ],
  ['grants.password: is a built-in grant type', { grants: { password: () => undefined } }],
  ['grants.sms: expected a function', { grants: { sms: './sms.js' } }],
  ['profile: expected a function', { profile: './profile.js' }],
])('the server does not start: %s', async (problem, config) => {
  const { message } = await createServer({
    issuer: 'https://id.example',
    database: ':memory:',
    ...config,
  }).catch((error) => error)
  expect(message).toContain(problem)
  expect(message).not.toContain('hunter2')
})
