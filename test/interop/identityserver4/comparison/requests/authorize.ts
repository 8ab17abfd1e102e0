import { authorizeRequest } from '../../../../support/oauth.js'
import { redirectUri } from '../../../../support/server.js'
import { formOf } from '../../../../support/user-agent.js'
import { anonymous, noPkce, signedIn } from './browsers.js'
import { withObject } from './request-objects.js'

const flows = [
  ['code', 'web', 'openid profile products.read'],
  ['token', 'implicit', 'products.read'],
  ['id_token', 'implicit', 'openid profile email roles'],
  ['id_token token', 'implicit', 'openid profile products.read'],
  ['code id_token', 'hybrid', 'openid profile products.read'],
  ['code token', 'hybrid', 'openid profile products.read'],
  ['code id_token token', 'hybrid', 'openid profile products.read'],
].map(([response_type, client_id, scope]) => ({ response_type, client_id, scope, ...noPkce }))

const flow = (type, changes) => ({ ...flows.find(({ response_type }) => response_type === type), ...changes })

const everyTypeAndMode = flows.flatMap(({ response_type }) =>
  [undefined, 'fragment', 'form_post', ...(response_type === 'code' ? ['query'] : [])].map(
    (response_mode) => [
      `${response_type}, by ${response_mode ?? 'default'}`,
      signedIn(flow(response_type, { response_mode })),
    ],
  ),
)

export const authorizeResponses = {
  ...Object.fromEntries(everyTypeAndMode),
  'after signing in': (server) => server.browser().signIn({}),
  'a POST': signedIn({}, 'POST'),
  'the words of the type in another order': signedIn(
    flow('id_token token', { response_type: 'token id_token' }),
  ),
  "IdentityServer4's own return URL": async (server) => {
    const { params } = authorizeRequest(server, { scope: 'openid' })
    return (await server.signedIn()).open(`/connect/authorize/callback?${formOf(params)}`)
  },
  'no state': signedIn({ state: undefined }),
  'a state with special characters': signedIn({ state: `a+b &=%20"<é>'/?#` }),
  'a state with special characters, by form_post': signedIn({
    state: `a+b &=%20"<é>'/?#`,
    response_mode: 'form_post',
  }),
  'a state of 2,000 characters': signedIn({ state: 's'.repeat(2000) }),
  'a code without a nonce': signedIn({ nonce: undefined }),
  'a code without openid': signedIn({ scope: 'products.read' }),
  'a token without a nonce': signedIn(flow('token', { nonce: undefined })),
  'a scope twice': signedIn({ scope: 'openid openid' }),
  'offline_access first': signedIn({ scope: 'offline_access products.read openid' }),
  'offline_access without a code': signedIn(flow('id_token token', { scope: 'openid offline_access' })),
  'an id token with every identity scope': signedIn(
    flow('id_token', { scope: 'openid profile email phone address roles' }),
  ),
  'a redirect URI with a query': signedIn({ redirect_uri: `${redirectUri}?tenant=a` }),
  "a redirect URI with an app's own scheme": signedIn({ redirect_uri: 'com.example.app:/callback' }),
  "what .NET's handler adds": signedIn({ 'x-client-SKU': 'ID_NET8_0', 'x-client-ver': '7.1.2.0' }),
  'hints for the page': signedIn({ login_hint: 'bo', ui_locales: 'de-CH fr', display: 'popup' }),
  'empty optional parameters': signedIn({
    response_mode: '',
    prompt: '',
    max_age: '',
    id_token_hint: '',
    acr_values: '',
  }),
  'an unknown display': signedIn({ display: 'wall' }),
  'acr_values with a tenant': signedIn(flow('id_token', { acr_values: 'tenant:acme other' })),
  'a claims parameter': signedIn(
    flow('id_token', { scope: 'openid', claims: '{"id_token":{"email":null}}' }),
  ),
}

/** Nothing here may be sent to an app, since it is not known whose the redirect URI is. */
export const unverifiedRequests = {
  'no parameters': (server) => server.browser().open('/connect/authorize'),
  'no client_id': signedIn({ client_id: undefined }),
  'an unknown client': signedIn({ client_id: 'nobody' }),
  'a disabled client': signedIn({ client_id: 'web-disabled' }),
  'client_id in another case': signedIn({ client_id: 'WEB' }),
  'a very long client_id': signedIn({ client_id: 'x'.repeat(2000) }),
  'a client without redirect URIs': signedIn({ client_id: 'service' }),
  'no redirect URI': signedIn({ redirect_uri: undefined }),
  'a relative redirect URI': signedIn({ redirect_uri: '/callback' }),
  'a redirect URI on another host': signedIn({ redirect_uri: 'https://other.example/callback' }),
  'a redirect URI with another scheme': signedIn({ redirect_uri: redirectUri.replace('https', 'http') }),
  'a redirect URI with a final slash': signedIn({ redirect_uri: `${redirectUri}/` }),
  'a redirect URI with another query': signedIn({ redirect_uri: `${redirectUri}?tenant=b` }),
  'a redirect URI with a fragment': signedIn({ redirect_uri: `${redirectUri}#a` }),
  'a redirect URI in another case': signedIn({ redirect_uri: redirectUri.replace('callback', 'Callback') }),
  'a loopback redirect URI with another port': signedIn({ redirect_uri: 'http://127.0.0.1:7001/native' }),
  'a repeated redirect URI': signedIn({ redirect_uri: [redirectUri, 'https://other.example/callback'] }),
  'an unregistered redirect URI in a request object': withObject(
    { redirect_uri: 'https://other.example/callback' },
    { outside: { response_type: 'code' } },
  ),
  'a wrong redirect URI, with prompt=none': anonymous({
    redirect_uri: 'https://other.example/callback',
    prompt: 'none',
  }),
  PUT: async (server) => ({ ...(await server.send('PUT', '/connect/authorize')), facts: {} }),
  'a JSON body': async (server) => ({
    ...(await server.send('POST', '/connect/authorize', {
      headers: { 'content-type': 'application/json' },
      body: '{}',
    })),
    facts: {},
  }),
}

const tokensInQuery = flows
  .slice(1)
  .map((each) => [`${each.response_type} in the query`, signedIn({ ...each, response_mode: 'query' })])

export const invalidRequests = {
  'no response_type': signedIn({ response_type: undefined }),
  'an unknown response_type': signedIn({ response_type: 'magic' }),
  'the response_type none': signedIn({ response_type: 'none' }),
  'response_type in upper case': signedIn({ response_type: 'CODE' }),
  'a blank response_mode': signedIn({ response_mode: ' ' }),
  'an unknown response_mode': signedIn({ response_mode: 'magic' }),
  ...Object.fromEntries(tokensInQuery),
  'a code for a hybrid client': signedIn({ client_id: 'hybrid' }),
  'a code for an implicit client': signedIn({ client_id: 'implicit' }),
  'an id token for a code client': signedIn(flow('id_token', { client_id: 'web' })),
  'a hybrid response for a code client': signedIn(flow('code id_token', { client_id: 'web' })),
  'a token for a client that may get none by browser': signedIn(
    flow('token', { client_id: 'implicit-strict' }),
  ),
  'no scope': signedIn({ scope: undefined }),
  'an unknown scope': signedIn({ scope: 'openid unknown' }),
  'an unknown scope, before signing in': anonymous({ scope: 'openid unknown' }),
  'an unknown scope, with prompt=none': anonymous({ scope: 'openid unknown', prompt: 'none' }),
  'a scope that the client lacks': signedIn({ client_id: 'web-online', scope: 'openid email' }),
  'offline_access for a client without it': signedIn({
    client_id: 'web-online',
    scope: 'openid offline_access',
  }),
  'an identity scope without openid': signedIn({ scope: 'profile' }),
  'a scope of 400 characters': signedIn({ scope: `openid${' profile'.repeat(50)}` }),
  'an id token without openid': signedIn(flow('id_token token', { scope: 'products.read' })),
  'code token without openid': signedIn(flow('code token', { scope: 'products.read' })),
  'an API scope with only an id token': signedIn(flow('id_token', { scope: 'openid products.read' })),
  'openid with only an access token': signedIn(flow('token', { scope: 'openid products.read' })),
  'id_token without a nonce': signedIn(flow('id_token', { nonce: undefined })),
  'code id_token without a nonce': signedIn(flow('code id_token', { nonce: undefined })),
  'code token without a nonce': signedIn(flow('code token', { nonce: undefined })),
  'a nonce of 400 characters': signedIn({ nonce: 'n'.repeat(400) }),
  'a nonce of 2,000 characters': signedIn({ nonce: 'n'.repeat(2000) }),
  'a login_hint of 200 characters': signedIn({ login_hint: 'x'.repeat(200) }),
  'a state of 5,000 characters': signedIn({ state: 's'.repeat(5000) }),
  'a repeated state': signedIn({ state: ['one', 'two'] }),
  'an unknown resource': signedIn({ resource: 'https://other.example' }),
  'a negative max_age': signedIn({ max_age: '-1' }),
  'a max_age that is no number': signedIn({ max_age: 'soon' }),
  'prompt=none with another word': signedIn({ prompt: 'none login' }),
  'an id_token_hint that is no token': signedIn({ id_token_hint: 'x' }),
  'no challenge, where PKCE is required': signedIn({ client_id: 'spa', ...noPkce }),
  'no challenge for a hybrid client that requires PKCE': signedIn(
    flow('code id_token', { client_id: 'hybrid-strict' }),
  ),
  'a short challenge': signedIn({ code_challenge: 'short' }),
  'a long challenge': signedIn({ code_challenge: 'x'.repeat(129) }),
  'an S256 challenge with padding': signedIn({ code_challenge: `${'x'.repeat(43)}=` }),
  'an unknown challenge method': signedIn({ code_challenge_method: 'S512' }),
  'a plain challenge': signedIn({ code_challenge_method: 'plain' }),
  'a challenge without a method': signedIn({ code_challenge_method: undefined }),
  'a method without a challenge, where PKCE is required': signedIn({
    client_id: 'spa',
    code_challenge: undefined,
  }),
  'a method without a challenge': signedIn({ code_challenge: undefined }),
}

const signedInBefore = (seconds, changes) => async (server) =>
  (await server.earlier(seconds, () => server.signedIn())).authorize(changes)

const signingInAgain = (changes) => async (server) =>
  (await server.earlier(600, () => server.signedIn())).signIn(flow('id_token', changes))

const hinting = (username, changes) => async (server) => {
  const { id_token } = await server.codeTokens({})
  return (await server.signedIn(username)).authorize({ id_token_hint: id_token, ...changes })
}

export const signingIn = {
  'nobody is signed in': anonymous({}),
  'nobody is signed in, by POST': anonymous({}, 'POST'),
  'prompt=none, and nobody is signed in': anonymous({ prompt: 'none' }),
  'prompt=none by fragment, and nobody is signed in': anonymous(flow('id_token', { prompt: 'none' })),
  'prompt=none by form_post, and nobody is signed in': anonymous({
    prompt: 'none',
    response_mode: 'form_post',
  }),
  'prompt=none without openid, and nobody is signed in': anonymous({
    prompt: 'none',
    scope: 'products.read',
  }),
  'prompt=none': signedIn({ prompt: 'none' }),
  'prompt=login': signedIn({ prompt: 'login' }),
  'prompt=login, after signing in again': signingInAgain({ prompt: 'login' }),
  'prompt=select_account': signedIn({ prompt: 'select_account' }),
  'prompt=login consent': signedIn({ prompt: 'login consent' }),
  'an unknown prompt': signedIn({ prompt: 'magic' }),
  'an unknown prompt beside login': signedIn({ prompt: 'magic login' }),
  'an earlier sign-in': signedInBefore(600, flow('id_token')),
  'a max_age that has not passed': signedInBefore(600, flow('id_token', { max_age: 900 })),
  'a max_age that has passed': signedInBefore(600, { max_age: 300 }),
  'a max_age that has passed, with prompt=none': signedInBefore(600, { max_age: 300, prompt: 'none' }),
  'a max_age that has passed, after signing in again': signingInAgain({ max_age: 300 }),
  'max_age=0': signedInBefore(100, { max_age: 0 }),
  "within the client's UserSsoLifetime": signedInBefore(100, { client_id: 'web-sso' }),
  "after the client's UserSsoLifetime": signedInBefore(600, { client_id: 'web-sso' }),
  'a sign-in of 11 hours ago': signedInBefore(11 * 3600, {}),
  'a sign-in of 15 days ago': signedInBefore(15 * 86_400, {}),
  'acr_values with the provider local': signedIn({ acr_values: 'idp:local' }),
  'acr_values with an unknown provider': signedIn({ acr_values: 'idp:unknown' }),
  "the user's own id_token_hint": hinting('ada', { prompt: 'none' }),
  "another user's id_token_hint": hinting('bo', { prompt: 'none' }),
}
