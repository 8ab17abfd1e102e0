import { redirectUri } from '../../../../support/server.js'
import { signed, strangerKey, unsigned } from '../credentials.js'
import { noPkce, signedIn } from './browsers.js'

const nothingElse = {
  ...noPkce,
  redirect_uri: undefined,
  response_type: undefined,
  scope: undefined,
  state: undefined,
  nonce: undefined,
}
const repeated = { response_type: 'code', scope: 'openid', redirect_uri: redirectUri }

/** `outside` is sent beside the object. By default that is what OpenID Connect asks to be repeated, and the redirect URI. */
export const withObject =
  (changes, { outside = repeated, sign = signed, client_id = 'web-signed' } = {}) =>
  async (server) => {
    const now = server.now()
    const claims = {
      iss: client_id,
      aud: server.url,
      exp: now + 60,
      client_id,
      ...repeated,
      state: 'signed',
      nonce: 'n',
    }
    const request = await sign({ ...claims, ...(typeof changes === 'function' ? changes(now) : changes) })
    return signedIn({ ...nothingElse, client_id, request, ...outside })(server)
  }

export const requestObjects = {
  'a signed object': withObject({}),
  'an object with only client_id beside it': withObject({}, { outside: {} }),
  'an object with more scopes than beside it': withObject({ scope: 'openid profile' }),
  'a state that is only beside the object': withObject(
    { state: undefined },
    { outside: { ...repeated, state: 'outside' } },
  ),
  'another state beside the object': withObject({}, { outside: { ...repeated, state: 'outside' } }),
  'another response_type in the object': withObject({ response_type: 'id_token' }),
  'no response_type in the object': withObject({ response_type: undefined }),
  'another client_id in the object': withObject({ client_id: 'web' }),
  'no client_id in the object': withObject({ client_id: undefined }),
  'prompt=login in the object': withObject({ prompt: 'login' }),
  'a number as max_age in the object': withObject({ max_age: 600 }),
  'an object of the type oauth-authz-req+jwt': withObject(
    {},
    { sign: (claims) => signed(claims, { typ: 'oauth-authz-req+jwt' }) },
  ),
  'an expired object': withObject((now) => ({ exp: now - 600 })),
  'an object without exp': withObject({ exp: undefined }),
  'an object for another audience': withObject({ aud: 'https://other.example' }),
  'an object from another issuer': withObject({ iss: 'web' }),
  'an object by another key': withObject({}, { sign: (claims) => signed(claims, { key: strangerKey }) }),
  'an unsigned object': withObject({}, { sign: unsigned }),
  'an object that is no JWT': withObject({}, { sign: () => 'x' }),
  'an object within the object': withObject({ request: 'x' }),
  'an object of a client without a key': withObject({}, { client_id: 'web' }),
  'a request_uri': (server) =>
    signedIn({ client_id: 'web-signed', request_uri: `${server.app.url}/object` })(server),
}
