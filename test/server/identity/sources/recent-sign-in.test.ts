import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { isLoginPage, redeem } from '../../../support/oauth.js'
import { startGoogle } from '../../../support/providers/google.js'
import {
  callbackFrom,
  exchange,
  problemOn,
  signInThrough,
  startWith,
} from '../../../support/providers/journey.js'

/** The provider's own session is an hour old, and it never asks for the password again. */
async function startWithOldSession(changes = {}) {
  const [server, google] = await startWith([startGoogle], changes)
  const signInThere = (secondsAgo) => {
    google.person.auth_time = Math.floor(server.clock.now() / 1000) - secondsAgo
  }
  signInThere(3600)
  return { server, google, signInThere }
}

test("a sign-in is as old as the provider's auth_time, in tokens and for sensitive pages", async () => {
  const { server, google, signInThere } = await startWithOldSession()
  const signedIn = await signInThrough(server, 'google')
  const { browser } = signedIn
  expect(decodeJwt((await redeem(server, signedIn)).id_token).auth_time).toBe(google.person.auth_time)
  expect(isLoginPage(await browser.open('/account'))).toBe(false)
  expect(isLoginPage(await browser.open('/account/password'))).toBe(true)

  const signInAgain = async () =>
    browser.open(await callbackFrom(await browser.open('/account/login/google?returnUrl=/account/password')))
  expect((await signInAgain()).text).toContain('Sign out at Google')
  signInThere(0)
  expect((await signInAgain()).url.pathname).toBe('/account/password')
})

test.each([
  ['prompt=login', { prompt: 'login' }, {}],
  ['max_age', { max_age: '60' }, {}],
  ['userSsoLifetime', {}, { userSsoLifetime: 60 }],
])('%s is not met by a provider that did not ask again', async (_, request, client) => {
  const { server, signInThere } = await startWithOldSession({ client })
  expect((await signInThrough(server, 'google', request)).problem).toBe('notRecent')
  signInThere(0)
  expect((await signInThrough(server, 'google', request)).code).toBeDefined()
})

test('an old session at the provider cannot set up the second factor that an app demands', async () => {
  const { server, signInThere } = await startWithOldSession({ client: { requireSecondFactor: true } })
  const { page: sentBack, browser } = await signInThrough(server, 'google')
  const refused = await browser.open(await callbackFrom(sentBack))
  expect(problemOn(refused)).toBe('notRecent')

  signInThere(0)
  expect((await signInThrough(server, 'google')).page.text).toContain('Set up a second factor')
})

test("an app's id token counts from its auth_time too", async () => {
  const { server, google } = await startWithOldSession({ client: { allowedProviderExchange: ['google'] } })
  const { access_token } = await exchange(server, 'google', 'id_token', await google.idToken())
  expect(decodeJwt(access_token).auth_time).toBe(google.person.auth_time)
})
