import { authorizationCode } from 'postern/client'
import { expect, test, vi } from 'vitest'
import { startStandInAuthority } from '../../support/stand-in-authority.js'

/** `browse` plays the browser. It gets a function that returns to the app with the given parameters. */
async function desktopApp(browse, options = {}) {
  const authority = await startStandInAuthority()
  authority.metadata = { authorization_endpoint: `${authority.url}/authorize` }
  const visits = []

  function open(url) {
    const { redirect_uri, state } = Object.fromEntries(new URL(url).searchParams)
    visits.push(redirect_uri)
    return browse((answer) => fetch(`${redirect_uri}?${new URLSearchParams({ state, ...answer })}`))
  }
  const settings = { authority: authority.url, clientId: 'cli', scope: 'a', clock: authority.clock.now }
  return { authority, visits, auth: authorizationCode({ ...settings, open, ...options }) }
}

test('a stray request neither ends nor completes the sign-in, and the port closes afterwards', async () => {
  const { auth, visits } = await desktopApp(async (back) => {
    expect((await back({ state: 'forged', code: 'c' })).status).toBe(400)
    expect((await back({ state: 'forged', error: 'access_denied' })).status).toBe(400)
    await back({ code: 'c' })
  })
  const tokens = await Promise.all([auth.token(), auth.token()])
  expect(tokens).toMatchObject([{ accessToken: 'token-1' }, { accessToken: 'token-1' }])
  expect(visits).toEqual([expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/callback$/)])
  await expect(fetch(visits[0])).rejects.toThrow()
})

test.each([
  ['access_denied', { error: 'access_denied' }],
  ['issuer_mismatch', { code: 'c', iss: 'https://other.example' }],
])('%s is a refusal, and no code is redeemed', async (error, answer) => {
  const { auth, authority } = await desktopApp((back) => back(answer))
  await expect(auth.token()).rejects.toMatchObject({ code: 'token_refused', body: { error } })
  expect(authority.count('/token')).toBe(0)
})

test('a user who never returns is given up on', async () => {
  const { auth } = await desktopApp(() => {}, { signInTimeoutMs: 50 })
  await expect(auth.token()).rejects.toMatchObject({
    code: 'token_refused',
    body: { error: 'login_required' },
  })
})

test('close ends a sign-in', async () => {
  const { auth, visits } = await desktopApp(() => {})
  const outcome = auth.token().catch((error) => error)
  await vi.waitFor(() => expect(visits).toHaveLength(1), 10_000)
  await auth.close()
  expect((await outcome).code).toBe('cancelled')
  await expect(fetch(visits[0])).rejects.toThrow()
})

test.each(['close', 'signOut'])(
  '%s also ends a sign-in that has not yet begun, but not the next',
  async (end) => {
    const { auth, visits } = await desktopApp((back) => back({ code: 'c' }))
    const outcome = auth.token().catch((error) => error)
    await auth[end]()
    expect([(await outcome).code, visits]).toEqual(['cancelled', []])
    expect((await auth.token()).accessToken).toBe('token-1')
  },
)

test('an early renewal never opens the browser', async () => {
  const { auth, authority, visits } = await desktopApp((back) => back({ code: 'c' }))
  await auth.token()
  authority.clock.advance(560)
  expect((await auth.token()).accessToken).toBe('token-1')
  // Signing out is queued behind the renewal, so by its end the renewal would have signed in.
  await auth.signOut()
  expect(visits).toHaveLength(1)
})

test.each([
  ['"redirectUri" must be an http URL on 127.0.0.1', { redirectUri: 'http://0.0.0.0/callback' }],
  ['"authorizationUrl" must be', { authority: undefined, tokenUrl: 'https://id.example/t' }],
  ['"authorize" must be', { authorize: { state: 'fixed' } }],
  ['"prompt" must be', { authorize: { prompt: 'please' } }],
])('a mistake is named at start-up: %s', (problem, options) => {
  const settings = { authority: 'https://id.example', clientId: 'cli', scope: 'a' }
  expect(() => authorizationCode({ ...settings, ...options })).toThrow(problem)
})
