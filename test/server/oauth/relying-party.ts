import * as oidc from 'openid-client'
import { answerIn, isLoginPage } from '../../support/oauth.js'
import { password, redirectUri } from '../../support/server.js'
import { formOf, userAgent } from '../../support/user-agent.js'

/** `openid-client`, set up by discovery. It verifies the signature of every id token. */
export const discover = (server, clientId = 'web', { execute = [], authentication, algorithm } = {}) =>
  oidc.discovery(
    new URL(server.issuer),
    clientId,
    undefined,
    authentication ?? oidc.ClientSecretPost(`${clientId}-secret`),
    { execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks, ...execute], algorithm },
  )

/** Fresh parameters for a sign-in, and the checks that go with its answer. */
export async function newAttempt(changes = {}) {
  const checks = {
    pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
    expectedState: oidc.randomState(),
    expectedNonce: oidc.randomNonce(),
  }
  const params = formOf({
    redirect_uri: redirectUri,
    scope: 'openid profile products.read',
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: 'S256',
    state: checks.expectedState,
    nonce: checks.expectedNonce,
    ...changes,
  })
  return { params, checks }
}

/** Opens the URL, and signs in if asked to. */
export async function pageAfterSignIn(browser, url, username = 'ada') {
  const page = await browser.open(url)
  return isLoginPage(page) ? page.submit({ username, password }) : page
}

/** What the app receives from this page: a URL, or a posted form. */
export const callbackFrom = (page) =>
  page.location
    ? new URL(page.location)
    : new Request(page.forms[0].action, { method: 'POST', body: formOf(answerIn(page)) })

/** A whole sign-in that ends at the token endpoint. `build` makes the URL, as `oidc.buildAuthorizationUrl` does. */
export async function signInWith(server, app, changes = {}, options = {}) {
  const { build = oidc.buildAuthorizationUrl, browser = userAgent(server), atToken, DPoP } = options
  const { params, checks } = await newAttempt(changes)
  const page = await pageAfterSignIn(browser, await build(app, params))
  return oidc.authorizationCodeGrant(app, callbackFrom(page), checks, atToken, { DPoP })
}
