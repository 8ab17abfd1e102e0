import { createHash } from 'node:crypto'
import { decodeJwt, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose'
import { expect } from 'vitest'
import { endSession } from '../server/oauth/logout/apps.js'
import { answerIn } from '../support/oauth.js'
import { redirectUri } from '../support/server.js'
import { farewell, frontChannelLogoutUri } from './provider.js'

const state = 'heron'.repeat(26)
const pageSaying = (heading) => ({ location: undefined, text: expect.stringContaining(`<h1>${heading}`) })
const [question, signedOut] = [pageSaying('Sign out?'), pageSaying('You are signed out')]

/** Signs a new browser in, and sends it to sign out with a valid request and the changes made from its id token. */
async function signInAndLeave(app, changesFrom = (_idToken) => ({})) {
  const browser = app.newBrowser()
  const tokens = await app.signIn({}, { browser })
  const valid = { id_token_hint: tokens.id_token, post_logout_redirect_uri: farewell, state }
  const page = await endSession(browser, { ...valid, ...(await changesFrom(tokens.id_token)) })
  return { ...tokens, page, browser, silentError: () => app.errorFor({ prompt: 'none' }, { browser }) }
}

const endsAt = (expected, changes) => async (app) => {
  const { page, silentError } = await signInAndLeave(app, () => changes)
  expect(page).toMatchObject(expected)
  expect(await silentError()).toBe('login_required')
}

const asksAndStays = (changesFrom) => async (app) => {
  const { page, silentError } = await signInAndLeave(app, changesFrom)
  expect(page).toMatchObject(question)
  expect(await silentError()).toBeUndefined()
  expect(await page.submit()).toMatchObject(signedOut)
  expect(await silentError()).toBe('login_required')
}

const lists = (flags, endpoints) => (app) => {
  const { metadata, url } = app.provider
  for (const flag of flags) expect(metadata[flag], flag).toBe(true)
  for (const endpoint of endpoints) expect(new URL(metadata[endpoint]).origin, endpoint).toBe(url)
}

async function signedByStranger(idToken) {
  const { privateKey } = await generateKeyPair('ES256')
  return new SignJWT(decodeJwt(idToken)).setProtectedHeader({ alg: 'ES256', typ: 'JWT' }).sign(privateKey)
}

const nowhere = { id_token_hint: undefined, post_logout_redirect_uri: undefined }

export const rpInitiatedTests = {
  'oidcc-rp-initiated-logout-discovery-endpoint-verification': lists([], ['end_session_endpoint']),
  'oidcc-rp-initiated-logout': endsAt({ location: `${farewell}?state=${state}` }, {}),
  'oidcc-rp-initiated-logout-no-state': endsAt({ location: farewell }, { state: undefined }),
  'oidcc-rp-initiated-logout-no-post-logout-redirect-uri': endsAt(signedOut, {
    post_logout_redirect_uri: undefined,
  }),
  'oidcc-rp-initiated-logout-bad-post-logout-redirect-uri': endsAt(signedOut, {
    post_logout_redirect_uri: 'https://app.example/elsewhere',
  }),
  'oidcc-rp-initiated-logout-query-added-to-post-logout-redirect-uri': endsAt(signedOut, {
    post_logout_redirect_uri: `${farewell}?heron=grey`,
  }),
  'oidcc-rp-initiated-logout-modified-id-token-hint': asksAndStays((idToken) => ({
    id_token_hint: new UnsecuredJWT(decodeJwt(idToken)).encode(),
  })),
  'oidcc-rp-initiated-logout-bad-id-token-hint': asksAndStays(async (idToken) => ({
    id_token_hint: await signedByStranger(idToken),
  })),
  'oidcc-rp-initiated-logout-no-id-token-hint': asksAndStays(() => ({ id_token_hint: undefined })),
  'oidcc-rp-initiated-logout-no-params': asksAndStays(() => ({ ...nowhere, state: undefined })),
  'oidcc-rp-initiated-logout-only-state': asksAndStays(() => nowhere),
}

export const frontChannelTests = {
  'oidcc-frontchannel-logout-discovery-endpoint-verification': lists(
    ['frontchannel_logout_supported', 'frontchannel_logout_session_supported'],
    ['end_session_endpoint'],
  ),
  async 'oidcc-frontchannel-rp-initiated-logout'(app) {
    const { page, claims, silentError } = await signInAndLeave(app)
    const frame = new URL(/<iframe src="([^"]*)"/.exec(page.text)[1].replaceAll('&amp;', '&'))
    expect(frame.origin + frame.pathname).toBe(frontChannelLogoutUri)
    expect(Object.fromEntries(frame.searchParams)).toEqual({ sid: claims.sid, iss: claims.iss })
    expect(page.text).toContain(`${farewell}?state=${state}`)
    expect(await silentError()).toBe('login_required')
  },
}

/** `notices` fills with the logout tokens that the app is sent. */
export const backChannelTests = (notices) => ({
  'oidcc-backchannel-logout-discovery-endpoint-verification': lists(
    ['backchannel_logout_supported', 'backchannel_logout_session_supported'],
    ['end_session_endpoint'],
  ),
  async 'oidcc-backchannel-rp-initiated-logout'(app) {
    const { page, claims, silentError } = await signInAndLeave(app)
    expect(page.location).toBe(`${farewell}?state=${state}`)
    await expect.poll(() => notices, { timeout: 20_000 }).toHaveLength(1)

    const rules = { audience: app.client_id, typ: 'logout+jwt', requiredClaims: ['iat', 'exp', 'jti'] }
    const { payload } = await app.provider.verify(notices[0], rules)
    expect(payload).toMatchObject({ sub: claims.sub, sid: claims.sid })
    expect(payload.events).toEqual({ 'http://schemas.openid.net/event/backchannel-logout': {} })
    expect(payload).not.toHaveProperty('nonce')
    expect(await silentError()).toBe('login_required')
  },
})

export const sessionManagementTests = {
  'oidcc-session-management-discovery-endpoint-verification': lists(
    [],
    ['check_session_iframe', 'end_session_endpoint'],
  ),
  // This does the frame's sum. The frame itself runs in Chromium, in logout/pages.services.test.ts.
  async 'oidcc-session-management-rp-initiated-logout'(app) {
    const browser = app.newBrowser()
    const { session_state, id_token } = await app.signIn({}, { browser })
    const isUnchanged = (sessionState) => {
      const [sum, salt] = sessionState.split('.')
      const parts = [app.client_id, new URL(redirectUri).origin, browser.cookies.get('postern.sid'), salt]
      return sum === createHash('sha256').update(parts.join('')).digest('base64url')
    }
    expect(isUnchanged(session_state)).toBe(true)

    await endSession(browser, { id_token_hint: id_token })
    expect(isUnchanged(session_state)).toBe(false)
    const { page } = await app.ask({ prompt: 'none' }, { browser })
    expect(isUnchanged(answerIn(page).session_state)).toBe(true)
  },
}
