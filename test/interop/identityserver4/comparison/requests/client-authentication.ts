import { hash } from 'node:crypto'
import { basic } from '../../../../support/oauth.js'
import { succeeded } from '../caller.js'
import { oddSecret } from '../configuration.js'
import { signed, strangerKey, tlsCertificates, unsigned } from '../credentials.js'

const grant = { grant_type: 'client_credentials', scope: 'products.read' }
const sending = (fields, headers) => (server) =>
  server.post('/connect/token', { ...grant, ...fields }, headers)
const header = (authorization) => sending({}, { authorization })
const inBasic = (text) => header(`Basic ${Buffer.from(text).toString('base64')}`)

const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer'

function assertionClaims(server, changes, id = 'jwk') {
  const now = server.now()
  const claims = { iss: id, sub: id, aud: `${server.url}/connect/token`, iat: now, exp: now + 60 }
  return { ...claims, ...changes?.({ now, issuer: server.url }) }
}

const asserting =
  (changes, { id, fields, sign = signed } = {}) =>
  async (server) => {
    const client_assertion = await sign(assertionClaims(server, changes, id))
    return sending({ client_assertion_type, client_assertion, ...fields })(server)
  }

const showing =
  (certificate, client_id, path = '/connect/mtls/token') =>
  async (server) => {
    const headers = certificate && { 'x-client-certificate': certificate.raw.toString('base64') }
    const answer = await server.post(path, { ...grant, client_id }, headers)
    const binding = answer.facts['access token cnf']
    if (binding) {
      answer.facts['access token cnf'] = binding
        .replace(certificate.fingerprint.replaceAll(':', ''), '{SHA-1 in hex}')
        .replace(hash('sha256', certificate.raw, 'base64url'), '{SHA-256 in base64url}')
    }
    return answer
  }

export const clientAuthentication = {
  'a secret in the header': sending({}, basic('service')),
  'a secret in the body': sending({ client_id: 'service', client_secret: 'service-secret' }),
  'the same secret in both': sending(
    { client_id: 'service', client_secret: 'service-secret' },
    basic('service'),
  ),
  'a secret in the header, and the id in the body too': sending({ client_id: 'service' }, basic('service')),
  'another secret in the body than in the header': sending(
    { client_id: 'service', client_secret: 'other' },
    basic('service'),
  ),
  'another id in the body than in the header': sending({ client_id: 'reference' }, basic('service')),
  'only the id in the header, and the secret in the body': sending(
    { client_id: 'service', client_secret: 'service-secret' },
    basic('service', ''),
  ),
  'a secret in the query': (server) =>
    server.post('/connect/token?client_id=service&client_secret=service-secret', grant),
  'no credentials': sending({}),
  'an id alone': sending({ client_id: 'service' }),
  'a secret alone': sending({ client_secret: 'service-secret' }),
  'an empty secret': sending({}, basic('service', '')),
  'a wrong secret in the header': sending({}, basic('service', 'wrong')),
  'a wrong secret in the body': sending({ client_id: 'service', client_secret: 'wrong' }),
  'a secret in another case': sending({}, basic('service', 'SERVICE-SECRET')),
  'a secret with a final line break': sending({ client_id: 'service', client_secret: 'service-secret\n' }),
  'an id in another case': sending({}, basic('SERVICE', 'service-secret')),
  'an unknown client': sending({}, basic('nobody')),
  'a disabled client': sending({}, basic('disabled')),
  "an API's name and secret": sending({}, basic('products')),
  'a very long id': sending({ client_id: 'x'.repeat(2000), client_secret: 'secret' }),
  'a very long secret': sending({ client_id: 'service', client_secret: 'x'.repeat(2000) }),
  'a repeated client_id': sending({ client_id: ['service', 'reference'], client_secret: 'service-secret' }),
  'a secret that is kept as SHA-512': sending({}, basic('sha512')),
  'the first of two secrets': sending({}, basic('rotating', 'first')),
  'the second of two secrets': sending({}, basic('rotating', 'second')),
  'an expired secret': sending({}, basic('rotating', 'expired')),
  'a secret that is kept without a hash': sending({}, basic('unhashed', 'not a hash')),
  'the scheme in lower case': header(`basic ${btoa('service:service-secret')}`),
  'a header that is not base64': header('Basic !!!'),
  'a header without a colon': inBasic('service'),
  'a Bearer header beside a secret in the body': sending(
    { client_id: 'service', client_secret: 'service-secret' },
    { authorization: 'Bearer left-over' },
  ),
  'a broken header beside a secret in the body': sending(
    { client_id: 'service', client_secret: 'service-secret' },
    { authorization: 'Basic !!!' },
  ),
  'a header with only a colon beside a secret in the body': sending(
    { client_id: 'service', client_secret: 'service-secret' },
    basic('', ''),
  ),
  'a header with only a colon beside the id of a public client': (server) =>
    server.post('/connect/revocation', { client_id: 'spa', token: 'unknown' }, basic('', '')),
  'two spaces after the scheme': header(`Basic  ${btoa('service:service-secret')}`),
  'a secret with special characters in the body': sending({
    client_id: 'odd-secret',
    client_secret: oddSecret,
  }),
  'a percent-encoded secret in the header': inBasic(`odd-secret:${encodeURIComponent(oddSecret)}`),
  'a form-encoded secret in the header': inBasic(
    `odd-secret:${encodeURIComponent(oddSecret).replace('%20', '+')}`,
  ),
  'a secret with + in the header, not encoded': inBasic(`odd-secret:${oddSecret}`),
  'an encoded id with a colon in the header': inBasic('urn%3Aservice:urn%3Aservice-secret'),
  'an id with a colon in the header, not encoded': inBasic('urn:service:urn:service-secret'),

  'an assertion by a JWK': asserting(),
  'an assertion by a certificate': asserting(undefined, { id: 'certificate' }),
  'an assertion beside client_id': asserting(undefined, { fields: { client_id: 'jwk' } }),
  'an assertion beside another client_id': asserting(undefined, { fields: { client_id: 'service' } }),
  'an assertion with an unknown kid': asserting(undefined, {
    sign: (claims) => signed(claims, { kid: 'other' }),
  }),
  'an assertion for the issuer': asserting(({ issuer }) => ({ aud: issuer })),
  'an assertion for another audience': asserting(() => ({ aud: 'https://other.example' })),
  'an assertion for two audiences': asserting(({ issuer }) => ({
    aud: [`${issuer}/connect/token`, 'https://other.example'],
  })),
  'an assertion from another issuer': asserting(() => ({ iss: 'certificate' })),
  'an assertion without sub': asserting(() => ({ sub: undefined })),
  'an assertion without jti': asserting(() => ({ jti: undefined })),
  'an assertion without exp': asserting(() => ({ exp: undefined })),
  'an assertion without iat': asserting(() => ({ iat: undefined })),
  'an assertion that expired 3 minutes ago': asserting(({ now }) => ({ iat: now - 240, exp: now - 180 })),
  'an assertion that expired 10 minutes ago': asserting(({ now }) => ({ iat: now - 660, exp: now - 600 })),
  'an assertion that is not valid yet': asserting(({ now }) => ({ nbf: now + 600, exp: now + 660 })),
  'an assertion that lasts a week': asserting(({ now }) => ({ exp: now + 7 * 86_400 })),
  'an assertion by another key': asserting(undefined, {
    sign: (claims) => signed(claims, { key: strangerKey }),
  }),
  'an unsigned assertion': asserting(undefined, { sign: unsigned }),
  'an assertion of a client that has only a secret': asserting(undefined, { id: 'service' }),
  'an assertion of an unknown type': asserting(undefined, { fields: { client_assertion_type: 'other' } }),
  'an assertion without a type': asserting(undefined, { fields: { client_assertion_type: undefined } }),
  'an assertion that is no JWT': sending({ client_id: 'jwk', client_assertion_type, client_assertion: 'x' }),
  'an assertion that is used again': async (server) => {
    const use = sending({ client_assertion_type, client_assertion: await signed(assertionClaims(server)) })
    succeeded(await use(server))
    return use(server)
  },

  'a TLS certificate, by thumbprint': showing(tlsCertificates.pinned, 'pinned'),
  'a TLS certificate, by name': showing(tlsCertificates.named, 'named'),
  'a TLS certificate at the ordinary endpoint': showing(tlsCertificates.pinned, 'pinned', '/connect/token'),
  'a TLS certificate with another thumbprint': showing(tlsCertificates.stranger, 'pinned'),
  'a TLS certificate with another name': showing(tlsCertificates.stranger, 'named'),
  'a TLS certificate without client_id': showing(tlsCertificates.pinned, undefined),
  'no TLS certificate at its endpoint': showing(undefined, 'pinned'),
}
