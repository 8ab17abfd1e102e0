import { redirectUri } from '../../../../support/server.js'
import { succeeded } from '../caller.js'
import { noPkce } from './browsers.js'

const plainVerifier = 'v'.repeat(43)
const plain = { client_id: 'web-plain', code_challenge: plainVerifier, code_challenge_method: 'plain' }
const hybrid = { client_id: 'hybrid', response_type: 'code id_token', ...noPkce }

const redeeming = (request, changes, clientId) => async (server) =>
  server.redeem(await server.browser().signIn(request), changes, clientId)

/** Redeems a code properly after `first` has been tried with it. */
const afterTrying = (first, clientId) => async (server) => {
  const authorized = await server.browser().signIn({})
  await server.redeem(authorized, first, clientId)
  return server.redeem(authorized)
}

const redeemingAfter = (seconds) => async (server) =>
  server.redeem(await server.earlier(seconds, () => server.browser().signIn({})))

export const codes = {
  'with PKCE': redeeming({}),
  'without PKCE': redeeming(noPkce),
  'with a plain challenge': redeeming(plain, { code_verifier: plainVerifier }),
  'with a challenge that names no method': redeeming(
    { ...plain, code_challenge_method: undefined },
    { code_verifier: plainVerifier },
  ),
  'a public client': async (server) => {
    const { fields, verifier } = await server.browser().signIn({ client_id: 'spa' })
    const request = {
      client_id: 'spa',
      code: fields.code,
      code_verifier: verifier,
      redirect_uri: redirectUri,
    }
    return server.post('/connect/token', { grant_type: 'authorization_code', ...request })
  },
  'a public client that sends a secret': redeeming({ client_id: 'spa' }),
  'a hybrid client': redeeming(hybrid),
  'with offline_access': redeeming({ scope: 'openid offline_access products.read' }),
  'without openid': redeeming({ scope: 'products.read billing.read' }),
  'with only openid': redeeming({ scope: 'openid' }),
  'without a state or a nonce': redeeming({ state: undefined, nonce: undefined }),
  'user claims in the id token, and client claims': redeeming({
    client_id: 'web-claims',
    scope: 'openid profile email roles products.read',
  }),
  'a reference token': redeeming({ client_id: 'web-reference' }),
  'a scope beside the code': redeeming({}, { scope: 'openid' }),
  'no code': redeeming({}, { code: undefined }),
  'an unknown code': redeeming({}, { code: 'unknown' }),
  'a very long code': redeeming({}, { code: 'x'.repeat(20_000) }),
  'a code of 200 seconds ago': redeemingAfter(200),
  'an expired code': redeemingAfter(400),
  "another client's code": redeeming({}, {}, 'web-online'),
  'a client without the grant': redeeming({}, {}, 'service'),
  'no redirect URI': redeeming({}, { redirect_uri: undefined }),
  'another registered redirect URI': redeeming({}, { redirect_uri: `${redirectUri}?tenant=a` }),
  'the redirect URI in another case': redeeming({}, { redirect_uri: redirectUri.toUpperCase() }),
  'no verifier': redeeming({}, { code_verifier: undefined }),
  'no verifier, where PKCE is required': redeeming({ client_id: 'spa' }, { code_verifier: undefined }),
  'a wrong verifier': redeeming({}, { code_verifier: plainVerifier }),
  'a short verifier': redeeming({}, { code_verifier: 'short' }),
  'a wrong plain verifier': redeeming(plain, { code_verifier: 'w'.repeat(43) }),
  'a verifier without a challenge': redeeming(noPkce, { code_verifier: plainVerifier }),
  'a code again': afterTrying({}),
  'a code after a wrong verifier': afterTrying({ code_verifier: plainVerifier }),
  'a code that another client has tried': afterTrying({}, 'web-online'),
  'the refresh token of a code that was used again': async (server) => {
    const authorized = await server.browser().signIn({ scope: 'openid offline_access' })
    const tokens = succeeded(await server.redeem(authorized))
    await server.redeem(authorized)
    return server.refresh('web', tokens)
  },
}
