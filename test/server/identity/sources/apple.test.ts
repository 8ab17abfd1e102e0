import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { answerIn, redeem, userinfo } from '../../../support/oauth.js'
import { startApple } from '../../../support/providers/apple.js'
import {
  exchange,
  leaveFor,
  problemOn,
  providerToken,
  startWith,
} from '../../../support/providers/journey.js'
import { userAgent } from '../../../support/user-agent.js'

/** Apple's page posts from its own site, so the browser sends no cookie. */
async function comeBack(browser, { location }) {
  const [{ action, fields }] = (await userAgent({ url: location }).open(location)).forms
  const headers = { cookie: '', 'sec-fetch-site': 'cross-site' }
  return (await browser.open(action, { method: 'POST', body: new URLSearchParams(fields), headers })).submit()
}

async function signIn(server) {
  const { request, browser, page: away } = await leaveFor(server, 'apple')
  const page = await comeBack(browser, away)
  const { code } = answerIn(page)
  const tokens = code && (await redeem(server, { code, request }))
  return { page, tokens, claims: tokens && (await userinfo(server, tokens)).body }
}

test('the name that Apple sends once is kept, and only the signed email address counts', async () => {
  const [server, apple] = await startWith([startApple], { client: { allowedProviderTokens: ['apple'] } })
  const expected = {
    name: 'Mia Stöne',
    given_name: 'Mia',
    family_name: 'Stöne',
    email: apple.person.email,
    email_verified: true,
  }
  const { claims } = await signIn(server)
  expect(claims).toMatchObject(expected)

  // The secret is made anew, so it still works long after any one could have expired.
  server.clock.advance(200 * 86_400)
  const later = await signIn(server)
  expect(later.claims).toMatchObject({ ...expected, sub: claims.sub })
  server.clock.advance(3550)
  expect((await providerToken(server, later.tokens, 'apple')).status).toBe(200)
  expect(apple.refreshes()).toBe(1)

  apple.user = JSON.stringify({ name: { firstName: 'Mi' } })
  const renamed = (await signIn(server)).claims
  expect([renamed.name, renamed.family_name]).toEqual(['Mi', undefined])
})

test('a flag may be text or a boolean, and a damaged name or a missing address stops nobody', async () => {
  const [server, apple] = await startWith([startApple])
  const cases = [
    [{ email: 'a@example.com', email_verified: 'false' }, '{', undefined],
    [{ email: 'b@example.com', email_verified: false }, 'null', undefined],
    [{ email: 'c@example.com', email_verified: true }, '{"name":{"firstName":7}}', 'c@example.com'],
    [{}, JSON.stringify({ name: { firstName: 'x'.repeat(101) } }), undefined],
  ]
  for (const [sub, [person, user, email]] of cases.entries()) {
    Object.assign(apple, { person: { sub: `person-${sub}`, ...person }, user })
    const { claims } = await signIn(server)
    expect([claims.email, claims.given_name]).toEqual([email, undefined])
  }
})

test('cancelling, another browser and a wrong nonce each lead to the page that offers another try', async () => {
  const [server, apple] = await startWith([startApple])
  apple.cancels = true
  expect((await signIn(server)).page.text).toContain('The sign-in with Apple was cancelled.')

  apple.cancels = false
  expect(problemOn(await comeBack(userAgent(server), (await leaveFor(server, 'apple')).page))).toBe('expired')
  expect(apple.callsTo('/auth/token')).toEqual([])

  apple.person = { ...apple.person, nonce: 'another' }
  expect([problemOn((await signIn(server)).page), server.lastReason()]).toEqual([
    'failed',
    'id token refused: wrong nonce',
  ])
})

test("a native app trades Apple's ID token, and reaches the same account", async () => {
  const bundleId = 'com.example.shop'
  const [server, apple] = await startWith([[startApple, { nativeClientIds: [bundleId] }]], {
    client: { allowedProviderExchange: ['apple'] },
  })
  const { claims } = await signIn(server)
  const trade = async (changes, fields) =>
    exchange(server, 'apple', 'id_token', await apple.idToken({ aud: bundleId, ...changes }), fields)

  expect((await userinfo(server, await trade({ nonce: 'n' }, { nonce: 'n' }))).body).toMatchObject({
    sub: claims.sub,
    name: 'Mia Stöne',
  })
  await expect(trade({ aud: 'com.example.other' })).rejects.toMatchObject({ error: 'invalid_request' })
  await expect(trade({ iss: 'https://other.example' })).rejects.toMatchObject({ error: 'invalid_request' })
})

test('the key can be text, and one that cannot be used stops the start without being quoted', async () => {
  const [server, apple] = await startWith([startApple])
  const withKey = (privateKey) => server.restart({ providers: [{ ...apple.config, privateKey }] })
  await withKey(readFileSync(apple.config.privateKey.file, 'utf8').replaceAll('\n', '\\n'))
  expect((await signIn(server)).claims.name).toBe('Mia Stöne')

  const refusal = await withKey('hunter2').catch(String)
  expect(refusal).toContain('is not a P-256 private key')
  expect(refusal).not.toContain('hunter2')
  await expect(withKey({ file: 'missing.p8' })).rejects.toThrow('missing.p8')
})
