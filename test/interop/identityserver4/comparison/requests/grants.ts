import { basic } from '../../../../support/oauth.js'
import { password } from '../../../../support/server.js'
import { succeeded } from '../caller.js'
import { tampered } from '../credentials.js'

const asService =
  (fields, clientId = 'service') =>
  (server) =>
    server.token(clientId, { grant_type: 'client_credentials', ...fields })

const withBody = (type, body) => (server) =>
  server.send('POST', '/connect/token', { headers: { ...basic('service'), 'content-type': type }, body })

export const tokenEndpoint = {
  GET: (server) =>
    server.send('GET', '/connect/token?grant_type=client_credentials', { headers: basic('service') }),
  PUT: (server) => server.send('PUT', '/connect/token', { headers: basic('service') }),
  'no body': (server) => server.send('POST', '/connect/token', { headers: basic('service') }),
  'a JSON body': withBody('application/json', '{"grant_type":"client_credentials"}'),
  'a form that is sent as text': withBody('text/plain', 'grant_type=client_credentials'),
  'a form with a charset': withBody(
    'application/x-www-form-urlencoded; charset=utf-8',
    'grant_type=client_credentials',
  ),
  'a form with stray separators': withBody(
    'application/x-www-form-urlencoded',
    '&grant_type=client_credentials&&',
  ),
  'a multipart form': withBody(
    'multipart/form-data; boundary=b',
    '--b\r\nContent-Disposition: form-data; name="grant_type"\r\n\r\nclient_credentials\r\n--b--\r\n',
  ),
  'the path in upper case': (server) =>
    server.post('/Connect/Token', { grant_type: 'client_credentials' }, basic('service')),
  'a final slash': (server) =>
    server.post('/connect/token/', { grant_type: 'client_credentials' }, basic('service')),
  'parameter names in another case': (server) =>
    server.post('/connect/token', {
      Grant_Type: 'client_credentials',
      Client_Id: 'service',
      Client_Secret: 'service-secret',
    }),
  'no grant_type': asService({ grant_type: undefined }),
  'an empty grant_type': asService({ grant_type: '' }),
  'an unknown grant_type': asService({ grant_type: 'magic' }),
  'grant_type in upper case': asService({ grant_type: 'CLIENT_CREDENTIALS' }),
  'a very long grant_type': asService({ grant_type: 'x'.repeat(2000) }),
  'the grant_type implicit': asService({ grant_type: 'implicit' }, 'implicit'),
  'the grant_type hybrid': asService({ grant_type: 'hybrid' }, 'hybrid'),
  'a repeated grant_type': asService({ grant_type: ['client_credentials', 'password'] }),
  'an unknown parameter': asService({ audience: 'billing' }),
}

export const clientCredentials = {
  'no scope': asService({}),
  'an empty scope': asService({ scope: '' }),
  'a blank scope': asService({ scope: ' ' }),
  'one scope': asService({ scope: 'products.read' }),
  'two scopes of one API': asService({ scope: 'products.write products.read' }),
  'scopes of two APIs': asService({ scope: 'products.read billing.read' }),
  'a scope twice': asService({ scope: 'products.read products.read' }),
  'scopes among spaces': asService({ scope: ' billing.read   products.read ' }),
  'scopes with a comma between': asService({ scope: 'billing.read,products.read' }),
  'a repeated scope parameter': asService({ scope: ['products.read', 'billing.read'] }),
  'a scope in another case': asService({ scope: 'Products.Read' }),
  'an unknown scope': asService({ scope: 'products.read unknown' }),
  'a scope that the client lacks': asService({ scope: 'reports' }),
  "an API's name as a scope": asService({ scope: 'products' }),
  'a very long scope': asService({ scope: 'x'.repeat(5000) }),
  'a scope that discovery hides': asService({ scope: 'reports' }, 'hidden-scope'),
  'a scope of a disabled API': asService({ scope: 'retired' }, 'stale-scopes'),
  'no scope, for a client that lists undefined ones': asService({}, 'stale-scopes'),
  'no scope, for a client that also lists identity scopes': asService({}, 'mixed-scopes'),
  'no scope, for a client that lists only identity scopes': asService({}, 'identity-only'),
  'the scope openid': asService({ scope: 'openid products.read' }, 'mixed-scopes'),
  'the scope offline_access': asService({ scope: 'offline_access products.read' }, 'mixed-scopes'),
  'a resource': asService({ scope: 'products.read billing.read', resource: 'billing' }),
  'an unknown resource': asService({ resource: 'https://other.example' }),
  'client claims': asService({}, 'with-claims'),
  'client claims without a prefix': asService({}, 'no-prefix'),
  'a jti and a lifetime of its own': asService({}, 'with-jti'),
  'a reference token': asService({}, 'reference'),
  'a client without the grant': asService({}, 'web'),
  'a public client': asService({}, 'spa'),
}

const asUser =
  (changes, clientId = 'trusted') =>
  (server) =>
    server.passwordGrant(clientId, changes)

export const passwordGrant = {
  'a user with roles': asUser({}),
  'a user with one role, and a password beyond ASCII': asUser({
    username: 'Zoe',
    password: 'pässwörd + 密码',
  }),
  'a user with no claims': asUser({ username: 'bo' }),
  'the name in another case': asUser({ username: 'ADA' }),
  'the name with a space after it': asUser({ username: 'ada ' }),
  'an email address as the name': asUser({ username: 'ada@example.com' }),
  'a wrong password': asUser({ username: 'bo', password: 'wrong' }),
  'an unknown user': asUser({ username: 'nobody' }),
  'no username': asUser({ username: undefined }),
  'no password': asUser({ username: 'bo', password: undefined }),
  'a very long username': asUser({ username: 'x'.repeat(2000) }),
  'a very long password': asUser({ password: 'x'.repeat(2000) }),
  'a user with a second factor': asUser({ username: 'careful' }),
  'the right password after five wrong ones': async (server) => {
    for (let count = 0; count < 5; count++)
      await asUser({ username: 'careless', password: `wrong ${count}` })(server)
    return asUser({ username: 'careless' })(server)
  },
  'no scope': asUser({ scope: undefined }),
  'no scope, for a client without offline access': asUser({ scope: undefined }, 'trusted-online'),
  'only openid': asUser({ scope: 'openid' }),
  'only an API scope': asUser({ scope: 'billing.read' }),
  'only offline_access': asUser({ scope: 'offline_access' }),
  'an identity scope without openid': asUser({ scope: 'profile' }),
  'a scope with user claims of its own': asUser({ scope: 'products.write' }),
  'an unknown scope': asUser({ scope: 'unknown' }),
  'offline_access for a client without it': asUser({}, 'trusted-online'),
  'a reference token': asUser({}, 'trusted-reference'),
  'a public client': (server) =>
    server.post('/connect/token', {
      grant_type: 'password',
      client_id: 'trusted-public',
      username: 'bo',
      password,
      scope: 'openid',
    }),
  'a public client with an empty secret in the header': (server) =>
    server.post(
      '/connect/token',
      { grant_type: 'password', username: 'bo', password, scope: 'openid' },
      basic('trusted-public', ''),
    ),
  'a client without the grant': asUser({}, 'service'),
}

const refreshing =
  (changes, clientId = 'trusted') =>
  async (server) =>
    server.refresh(clientId, await server.userTokens(clientId), changes)

/** Refreshes once after each of the pauses, and gives the last answer. */
const refreshingAfter = (clientId, ...pauses) => {
  async function tokensAfter(server, before) {
    if (before.length > 0) return succeeded(await answerAfter(server, before))
    return server.codeTokens({ client_id: clientId, scope: 'openid offline_access' })
  }
  async function answerAfter(server, all) {
    return server.refresh(
      clientId,
      await server.earlier(all.at(-1), () => tokensAfter(server, all.slice(0, -1))),
    )
  }
  return (server) => answerAfter(server, pauses)
}

/** Adds whether the refresh token was replaced. */
const rotation = (clientId) => async (server) => {
  const first = await server.userTokens(clientId)
  const answer = await server.refresh(clientId, first)
  const isSame = answer.fields.refresh_token === first.refresh_token
  return { ...answer, facts: { ...answer.facts, 'refresh token': isSame ? 'kept' : 'replaced' } }
}

async function refreshedOnce(server, clientId) {
  const first = await server.userTokens(clientId)
  return { first, second: succeeded(await server.refresh(clientId, first)) }
}

export const refreshTokens = {
  'a one-time token': rotation('trusted'),
  'a reusable token': rotation('reusing'),
  'a token from a code': async (server) =>
    server.refresh('web', await server.codeTokens({ scope: 'openid profile products.read offline_access' })),
  'a token from a code, with claims in the id token': async (server) =>
    server.refresh(
      'web-claims',
      await server.codeTokens({ client_id: 'web-claims', scope: 'openid email offline_access' }),
    ),
  'a token without openid': async (server) =>
    server.refresh('trusted', await server.userTokens('trusted', { scope: 'products.read offline_access' })),
  'a client that has claims updated': refreshing({}, 'updating'),
  'a client with reference tokens': refreshing({}, 'trusted-reference'),
  'a successor': async (server) => server.refresh('trusted', (await refreshedOnce(server, 'trusted')).second),
  'a one-time token again': async (server) =>
    server.refresh('trusted', (await refreshedOnce(server, 'trusted')).first),
  'a reusable token again': async (server) =>
    server.refresh('reusing', (await refreshedOnce(server, 'reusing')).first),
  'the successor of a token that was used again': async (server) => {
    const { first, second } = await refreshedOnce(server, 'trusted')
    await server.refresh('trusted', first)
    return server.refresh('trusted', second)
  },
  'the same scope': refreshing({ scope: 'openid products.read offline_access' }),
  'a narrower scope': refreshing({ scope: 'products.read offline_access' }),
  'a wider scope': refreshing({ scope: 'openid products.read billing.read offline_access' }),
  'no token': (server) => server.refresh('trusted', {}),
  'an unknown token': (server) => server.refresh('trusted', { refresh_token: 'unknown' }),
  'a very long token': (server) => server.refresh('trusted', { refresh_token: 'x'.repeat(20_000) }),
  'a reference access token': async (server) =>
    server.refresh('trusted-reference', {
      refresh_token: (await server.userTokens('trusted-reference')).access_token,
    }),
  "another client's token": async (server) => server.refresh('reusing', await server.userTokens()),
  'a token that another client has tried': async (server) => {
    const tokens = await server.userTokens()
    await server.refresh('reusing', tokens)
    return server.refresh('trusted', tokens)
  },
  'a client without offline access': async (server) =>
    server.refresh('trusted-online', await server.userTokens()),
  'within the absolute lifetime': refreshingAfter('absolute', 800),
  'after the absolute lifetime': refreshingAfter('absolute', 1200),
  'after the absolute lifetime, though used meanwhile': refreshingAfter('absolute', 600, 600),
  'after the sliding lifetime': refreshingAfter('sliding', 1200),
  'a sliding token that was used meanwhile': refreshingAfter('sliding', 800, 800),
  'a sliding token after its cap': refreshingAfter('sliding', 800, 800, 800),
  'a sliding token without a cap': refreshingAfter('uncapped', 800, 800, 800),
}

const delegating =
  (
    changes,
    { clientId = 'delegate', token = async (server) => (await server.userTokens()).access_token } = {},
  ) =>
  async (server) =>
    server.token(clientId, {
      grant_type: 'delegation',
      token: await token(server),
      scope: 'billing.read',
      ...changes,
    })

export const extensionGrants = {
  "a user's token": delegating({}),
  'user claims, openid and offline_access': delegating({ scope: 'openid products.write offline_access' }),
  'no scope': delegating({ scope: undefined }),
  'an unknown scope': delegating({ scope: 'unknown' }),
  'no token': delegating({ token: undefined }),
  'a token that was tampered with': delegating(
    {},
    { token: async (server) => tampered((await server.userTokens()).access_token, { sub: 'u-bo' }) },
  ),
  'a token without a user': delegating(
    {},
    { token: async (server) => (await server.serviceTokens()).access_token },
  ),
  'a client without the grant': delegating({}, { clientId: 'service' }),
  'a grant that the client lists, and nothing implements': delegating({ grant_type: 'unimplemented' }),
  'a refresh': async (server) =>
    server.refresh('delegate', succeeded(await delegating({ scope: 'billing.read offline_access' })(server))),
}
