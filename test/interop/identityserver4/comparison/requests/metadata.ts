import { basic } from '../../../../support/oauth.js'
import { spaOrigin } from '../configuration.js'

const discoveryPath = '/.well-known/openid-configuration'
const keysPath = `${discoveryPath}/jwks`

/** Each item of these is a fact of its own, so that the guide need name only what one server has more. */
const itemized = [
  'scopes_supported',
  'grant_types_supported',
  'token_endpoint_auth_methods_supported',
  'mtls_endpoint_aliases',
]

async function document(server) {
  const answer = await server.send('GET', discoveryPath)
  for (const name of itemized) {
    const value = answer.fields[name]
    delete answer.facts[`field ${name}`]
    const items = Array.isArray(value) ? value.map((item) => [item, 'listed']) : Object.entries(value)
    for (const [item, fact] of items) answer.facts[`${name} ${item}`] = fact.replace(server.url, '{issuer}')
  }
  return answer
}

/** For a request whose body another one compares. */
const withoutBody = ({ outcome, facts }) => ({
  outcome,
  facts: Object.fromEntries(Object.entries(facts).filter(([name]) => name.startsWith('header '))),
})

export const discovery = {
  'the document': document,
  'the path in upper case': async (server) =>
    withoutBody(await server.send('GET', discoveryPath.toUpperCase())),
  'a final slash': async (server) => withoutBody(await server.send('GET', `${discoveryPath}/`)),
  'a query': async (server) => withoutBody(await server.send('GET', `${discoveryPath}?p=1`)),
  POST: (server) => server.post(discoveryPath, {}),
  HEAD: (server) => server.send('HEAD', discoveryPath),
  'the key set': async (server) => {
    const answer = await server.send('GET', keysPath)
    const ofKeys = answer.fields.keys.flatMap((key, at) =>
      Object.entries(key).map(([name, value]) => [`key ${at + 1} ${name}`, value]),
    )
    return { ...answer, facts: { ...withoutBody(answer).facts, ...Object.fromEntries(ofKeys) } }
  },
  'POST to the key set': (server) => server.post(keysPath, {}),
  'an unknown path': async (server) => ({ ...(await server.send('GET', '/connect/nothing')), facts: {} }),
}

/** A browser reads only these headers. It looks at the status of a preflight only if they let the origin in. */
const corsOnly = ({ facts }) => ({
  outcome: facts['header access-control-allow-origin'] ? 'allowed' : 'not allowed',
  facts: Object.fromEntries(
    Object.entries(facts).filter(([name]) => name.startsWith('header access-control-')),
  ),
})

const preflight =
  (path, method, origin = spaOrigin, requested = 'authorization') =>
  async (server) => {
    const headers = {
      origin,
      'access-control-request-method': method,
      'access-control-request-headers': requested,
    }
    return corsOnly(await server.send('OPTIONS', path, { headers }))
  }

const get = (path, origin) => async (server) =>
  corsOnly(await server.send('GET', path, { headers: { origin } }))

const post = (path, id, fields, origin) => async (server) =>
  corsOnly(await server.post(path, fields, { ...basic(id), origin }))

const serviceGrant = { grant_type: 'client_credentials' }

export const cors = {
  'a preflight for discovery': preflight(discoveryPath, 'GET'),
  'a preflight for the key set': preflight(keysPath, 'GET'),
  'a preflight for a token': preflight('/connect/token', 'POST'),
  'a preflight for userinfo': preflight('/connect/userinfo', 'GET'),
  'a preflight for revocation': preflight('/connect/revocation', 'POST'),
  'a preflight for introspection': preflight('/connect/introspect', 'POST'),
  'a preflight for a device code': preflight('/connect/deviceauthorization', 'POST'),
  'a preflight for authorize': preflight('/connect/authorize', 'GET'),
  'a preflight for end session': preflight('/connect/endsession', 'GET'),
  'a preflight with a header of the app': preflight('/connect/token', 'POST', spaOrigin, 'x-correlation-id'),
  'a preflight from an unknown origin': preflight('/connect/token', 'POST', 'https://other.example'),
  'a preflight from another port': preflight('/connect/token', 'POST', `${spaOrigin}:8443`),
  'a preflight from another scheme': preflight('/connect/token', 'POST', 'http://spa.example'),
  'a preflight from the origin null': preflight('/connect/token', 'POST', 'null'),
  discovery: get(discoveryPath, spaOrigin),
  'discovery from an unknown origin': get(discoveryPath, 'https://other.example'),
  "discovery from a redirect URI's origin": get(discoveryPath, 'https://app.example'),
  'the key set': get(keysPath, spaOrigin),
  'a refusal at userinfo': get('/connect/userinfo', spaOrigin),
  "a token from another client's origin": post('/connect/token', 'service', serviceGrant, spaOrigin),
  'a token from an unknown origin': post('/connect/token', 'service', serviceGrant, 'https://other.example'),
  'a refused token': post('/connect/token', 'nobody', serviceGrant, spaOrigin),
  revocation: post('/connect/revocation', 'spa', { token: 'unknown' }, spaOrigin),
  introspection: post('/connect/introspect', 'products', { token: 'unknown' }, spaOrigin),
}
