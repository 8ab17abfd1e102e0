import { decodeJwt, decodeProtectedHeader } from 'jose'
import { basic } from '../../../../support/oauth.js'
import { succeeded } from '../caller.js'
import { signed, strangerKey, tampered, unsigned } from '../credentials.js'

const ofUser = (changes, clientId) => async (server) =>
  (await server.userTokens(clientId, changes)).access_token
const ofService = (clientId, scope) => async (server) =>
  (await server.serviceTokens(clientId, scope)).access_token
const jwt = ofUser({})
const reference = ofUser({}, 'trusted-reference')
const aged = (seconds, token) => (server) => server.earlier(seconds, () => token(server))
const remade = (change) => async (server) => change(await jwt(server))

/** Userinfo and introspection are shown the same tokens. */
const tokens = {
  "a user's JWT": jwt,
  "a user's reference token": reference,
  'a JWT from a code': async (server) => (await server.codeTokens({})).access_token,
  "a service's JWT": ofService(),
  "a service's reference token": ofService('reference'),
  'a JWT without openid': ofUser({ scope: 'products.read' }),
  'a JWT with only openid': ofUser({ scope: 'openid' }),
  'a JWT that expired 3 minutes ago': aged(3600 + 180, jwt),
  'a JWT that expired 10 minutes ago': aged(3600 + 600, jwt),
  'an expired reference token': aged(3600 + 180, reference),
  'a JWT that was tampered with': remade((token) => tampered(token, { sub: 'u-bo' })),
  'a JWT by another key': remade((token) =>
    signed(decodeJwt(token), { ...decodeProtectedHeader(token), key: strangerKey }),
  ),
  'an unsigned JWT': remade((token) => unsigned(decodeJwt(token), decodeProtectedHeader(token))),
  'an id token': async (server) => (await server.codeTokens({})).id_token,
  'a refresh token': async (server) => (await server.userTokens()).refresh_token,
  'an unknown handle': () => 'unknown',
  'text with dots': () => 'not.a.jwt',
  'a very long handle': () => 'x'.repeat(5000),
}

const eachToken = (use) =>
  Object.fromEntries(
    Object.entries(tokens).map(([name, token]) => [name, async (server) => use(server, await token(server))]),
  )

const profileFor = (changes) => async (server) => server.userinfo(await ofUser(changes)(server))
const withJwt = (send) => async (server) => send(server, await jwt(server))
const everyScope = 'openid profile email phone address roles'
const userinfoPath = '/connect/userinfo'
const authorized = (authorization) => ({ headers: { authorization } })

export const userinfo = {
  ...eachToken((server, token) => server.userinfo(token)),
  ...Object.fromEntries(
    everyScope
      .split(' ')
      .slice(1)
      .map((scope) => [`the scope ${scope}`, profileFor({ scope: `openid ${scope}` })]),
  ),
  'a user with no claims': profileFor({ username: 'bo', scope: everyScope }),
  'a user with one role and an unconfirmed address': profileFor({
    username: 'Zoe',
    password: 'pässwörd + 密码',
    scope: everyScope,
  }),
  'no token': (server) => server.send('GET', userinfoPath),
  'a Basic header': (server) => server.send('GET', userinfoPath, { headers: basic('web') }),
  'the scheme in lower case': withJwt((server, token) =>
    server.send('GET', userinfoPath, authorized(`bearer ${token}`)),
  ),
  'a POST without a body': withJwt((server, token) =>
    server.send('POST', userinfoPath, authorized(`Bearer ${token}`)),
  ),
  'a POST with a JSON body': withJwt((server, token) =>
    server.send('POST', userinfoPath, {
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: '{}',
    }),
  ),
  'a token in the body': withJwt((server, token) => server.post(userinfoPath, { access_token: token })),
  'a token in the query': withJwt((server, token) =>
    server.send('GET', `${userinfoPath}?access_token=${token}`),
  ),
  'a token in both header and body': withJwt((server, token) =>
    server.post(userinfoPath, { access_token: token }, { authorization: `Bearer ${token}` }),
  ),
  PUT: withJwt((server, token) => server.send('PUT', userinfoPath, authorized(`Bearer ${token}`))),
}

const introspectionPath = '/connect/introspect'
const introspecting = (token, api, more) => async (server) =>
  server.introspect(await token(server), api, more)
const askedBy = (headers, fields) =>
  withJwt((server, token) => server.post(introspectionPath, { token, ...fields }, headers))
const inJson = (path, id) => (server) =>
  server.send('POST', path, {
    headers: { ...basic(id), 'content-type': 'application/json' },
    body: '{"token":"x"}',
  })

export const introspection = {
  ...eachToken((server, token) => server.introspect(token)),
  'a token with client claims': introspecting(ofService('with-claims')),
  'a token for two APIs': introspecting(ofService('service', 'billing.read products.read products.write')),
  'a reference token for two APIs': introspecting(
    ofService('reference', 'billing.read products.read'),
    'billing',
  ),
  "another API's token": introspecting(jwt, 'billing'),
  'the hint access_token': introspecting(ofService(), 'products', { token_type_hint: 'access_token' }),
  'a wrong hint': introspecting(ofService(), 'products', { token_type_hint: 'refresh_token' }),
  'an unknown hint': introspecting(ofService(), 'products', { token_type_hint: 'magic' }),
  'no token': (server) => server.introspect(undefined),
  'a secret in the body': askedBy({}, { client_id: 'products', client_secret: 'products-secret' }),
  'no credentials': askedBy({}),
  'a wrong secret': askedBy(basic('products', 'wrong')),
  'an unknown API': askedBy(basic('nobody')),
  'a disabled API': askedBy(basic('retired')),
  "a client's credentials": askedBy(basic('trusted')),
  GET: (server) => server.send('GET', `${introspectionPath}?token=x`, { headers: basic('products') }),
  'a JSON body': inJson(introspectionPath, 'products'),
}

const revocationPath = '/connect/revocation'

/** Revokes one of a user's tokens. With `use`, the answer is that of using the tokens afterwards. */
const revoking =
  (field, { clientId = 'trusted-reference', by = clientId, hint, use } = {}) =>
  async (server) => {
    const issued = await server.userTokens(clientId)
    const answer = await server.revoke(by, { token: issued[field], token_type_hint: hint })
    if (!use) return answer
    succeeded(answer)
    return use(server, issued, clientId)
  }

const useAccess = (server, { access_token }) => server.introspect(access_token)
const useRefresh = (server, issued, clientId) => server.refresh(clientId, issued)

export const revocation = {
  'a refresh token': revoking('refresh_token'),
  'a reference token': revoking('access_token'),
  'a JWT': revoking('access_token', { clientId: 'trusted' }),
  "another client's token": revoking('refresh_token', { by: 'trusted' }),
  'an unknown token': (server) => server.revoke('trusted', { token: 'unknown' }),
  'no token': (server) => server.revoke('trusted', {}),
  'an unknown hint': revoking('refresh_token', { hint: 'id_token' }),
  'a public client': (server) => server.post(revocationPath, { client_id: 'spa', token: 'unknown' }),
  'no credentials': (server) => server.post(revocationPath, { token: 'unknown' }),
  'a wrong secret': (server) => server.post(revocationPath, { token: 'unknown' }, basic('trusted', 'wrong')),
  GET: (server) => server.send('GET', `${revocationPath}?token=x`, { headers: basic('trusted') }),
  'a JSON body': inJson(revocationPath, 'trusted'),
  'using a revoked refresh token': revoking('refresh_token', { use: useRefresh }),
  'using a refresh token that was revoked with its hint': revoking('refresh_token', {
    hint: 'refresh_token',
    use: useRefresh,
  }),
  'using a refresh token that was revoked with the wrong hint': revoking('refresh_token', {
    hint: 'access_token',
    use: useRefresh,
  }),
  'using a refresh token that another client revoked': revoking('refresh_token', {
    by: 'trusted',
    use: useRefresh,
  }),
  'using a revoked reference token': revoking('access_token', { use: useAccess }),
  'using a reference token that was revoked with the wrong hint': revoking('access_token', {
    hint: 'refresh_token',
    use: useAccess,
  }),
  'using a reference token that another client revoked': revoking('access_token', {
    by: 'trusted',
    use: useAccess,
  }),
  'using a revoked JWT': revoking('access_token', { clientId: 'trusted', use: useAccess }),
  'using the refresh token of a revoked reference token': revoking('access_token', { use: useRefresh }),
  'using the reference token of a revoked refresh token': revoking('refresh_token', { use: useAccess }),
  'using the JWT of a revoked refresh token': revoking('refresh_token', {
    clientId: 'trusted',
    use: useAccess,
  }),
  "using a reference token after revoking the user's other refresh token": async (server) => {
    const other = await server.userTokens('trusted-reference')
    return revoking('refresh_token', { use: () => useAccess(server, other) })(server)
  },
}
