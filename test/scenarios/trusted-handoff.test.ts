import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import {
  answerIn,
  authorizeRequest,
  basic,
  isLoginPage,
  post,
  redeem,
  refresh,
  signIn,
} from '../support/oauth.js'
import { orders, password, standardConfig, startServer, web } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const legacy = {
  ...orders,
  clientId: 'legacy',
  clientSecrets: ['legacy-secret'],
  handoff: { targets: [{ clientId: 'web', url: 'https://app.example/reports' }] },
}
const target = { ...web, requireConsent: true, allowedScopes: [...web.allowedScopes, 'IdentityServerApi'] }
const other = { ...web, clientId: 'other' }

const start = (handoff = {}, changes = {}) =>
  startServer({
    clients: [{ ...legacy, handoff: { ...legacy.handoff, ...handoff } }, target, other, orders],
    ...changes,
  })

const ask = (server, fields, clientId = 'legacy') => post(server, '/connect/handoff', fields, basic(clientId))

async function arrive(server, fields = { username: 'ada' }, browser = userAgent(server)) {
  const { body } = await ask(server, fields)
  return { browser, link: body.url, page: await browser.open(body.url) }
}

/** The target app starts its usual sign-in, and nobody types or clicks. */
async function tokensAtTarget(server, browser, changes = {}) {
  const request = authorizeRequest(server, changes)
  return redeem(server, { ...answerIn(await browser.open(request.url)), request })
}

test('a legacy app sends its user to a page of another, with no password and no consent screen', async () => {
  const server = await start()
  const { browser, page } = await arrive(server, { sub: 'u-ada', return_url: '2026/q4?sort=total' })
  expect(page.location).toBe('https://app.example/reports/2026/q4?sort=total')
  expect(decodeJwt((await tokensAtTarget(server, browser)).id_token)).toMatchObject({
    sub: 'u-ada',
    amr: ['handoff'],
    idp: 'handoff:legacy',
  })
})

describe('the link', () => {
  test('works once, however many race for it', async () => {
    const server = await start()
    const { body } = await ask(server, { username: 'ada' })
    const pages = await Promise.all(Array.from({ length: 20 }, () => userAgent(server).open(body.url)))
    expect(pages.filter((page) => page.location)).toHaveLength(1)
    expect(pages.filter((page) => page.status === 410)).toHaveLength(19)
  })

  test('lasts a minute', async () => {
    const server = await start()
    const { body } = await ask(server, { username: 'ada' })
    expect(body.expires_in).toBe(60)
    server.clock.advance(60)
    expect((await userAgent(server).open(body.url)).status).toBe(410)
  })

  test('is not spent by a look ahead', async () => {
    const server = await start()
    const { body } = await ask(server, { username: 'ada' })
    await userAgent(server).open(body.url, { method: 'HEAD' })
    await userAgent(server).open(body.url, { headers: { 'sec-purpose': 'prefetch' } })
    expect((await userAgent(server).open(body.url)).location).toBe('https://app.example/reports')
  })

  test("asks before it replaces somebody else's session", async () => {
    const server = await start()
    const { browser } = await signIn(server, 'bo', { client_id: 'other' })
    const { page } = await arrive(server, { username: 'ada' }, browser)
    expect(page.text).toContain('You will be signed out as <strong>bo</strong>')
    await page.submit()
    expect(decodeJwt((await tokensAtTarget(server, browser)).id_token).sub).toBe('u-ada')
  })

  test("leaves the user's own sign-in as it is", async () => {
    const server = await start()
    const { browser } = await signIn(server, 'ada', { client_id: 'other' })
    await arrive(server, { username: 'ada' }, browser)
    expect(isLoginPage(await browser.open('/account'))).toBe(false)
  })

  test('dies with the permission that it was issued under', async () => {
    const server = await start()
    const { body } = await ask(server, { username: 'ada' })
    await server.restart({ clients: [{ ...legacy, handoff: undefined }, target] })
    expect((await userAgent(server).open(body.url)).status).toBe(410)
  })
})

describe('the session', () => {
  test('serves only the targets, is never recent, and opens no page of the account', async () => {
    const server = await start()
    const { browser } = await arrive(server)
    const elsewhere = [
      authorizeRequest(server, { client_id: 'other' }).url,
      authorizeRequest(server, { max_age: '3600' }).url,
      '/account',
      '/account/password',
      '/device',
    ]
    for (const url of elsewhere) expect(isLoginPage(await browser.open(url)), url).toBe(true)
  })

  test("does not open the account's API", async () => {
    const server = await start()
    const { browser } = await arrive(server)
    const tokens = await tokensAtTarget(server, browser, { scope: 'openid IdentityServerApi' })
    const headers = { authorization: `Bearer ${tokens.access_token}` }
    expect((await fetch(`${server.url}/api/account/me`, { headers })).status).toBe(401)
  })

  test('becomes a full one when the user signs in', async () => {
    const server = await start()
    const { browser } = await arrive(server)
    const account = await (await browser.open('/account')).submit({ username: 'ada', password })
    expect(account.url.pathname).toBe('/account')
  })

  test('and its refresh tokens end when the user is made an admin', async () => {
    const server = await start()
    const { browser } = await arrive(server)
    const tokens = await tokensAtTarget(server, browser)
    await server.instance.users.grantRole('ada', 'postern.admin')
    await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
    expect(isLoginPage(await browser.open(authorizeRequest(server).url))).toBe(true)
  })
})

describe('an unknown user', () => {
  test('is refused, unless the client may create users', async () => {
    const server = await start()
    expect((await ask(server, { external_id: '7' })).body.error).toBe('unknown_user')
  })

  test("is created once, by the client's own id, and never takes over an account with the same address", async () => {
    const server = await start({ createUsers: true })
    const fields = { external_id: '7', name: 'Mia', email: 'ada@example.com' }
    const answers = await Promise.all(Array.from({ length: 5 }, () => ask(server, fields)))
    const [sub, ...more] = new Set(answers.map(({ body }) => body.sub))
    expect(more).toEqual([])
    expect(sub).not.toBe('u-ada')

    const { browser } = await arrive(server, { ...fields, name: 'Mia Stone' })
    const { access_token } = await tokensAtTarget(server, browser, { scope: 'openid profile email' })
    const { body } = await post(server, '/connect/userinfo', { access_token })
    expect(body).toMatchObject({ sub, name: 'Mia Stone', email: 'ada@example.com', email_verified: false })
  })
})

test('no hand-off stands for an admin, support, a disabled user, or anyone who needs a second factor', async () => {
  const server = await start(
    {},
    {
      roles: [{ name: 'Payroll', requireSecondFactor: true }],
      users: [
        { username: 'root', roles: ['postern.admin'] },
        { username: 'sam', roles: ['postern.support'] },
        { username: 'pay', roles: ['Payroll'] },
        { username: 'gone' },
      ],
    },
  )
  await server.instance.users.disable('gone')
  const reasons = []
  for (const username of ['root', 'sam', 'gone', 'pay']) {
    expect((await ask(server, { username })).body.error).toBe('access_denied')
    reasons.push(server.lastReason())
  }
  expect(reasons).toEqual([
    'the user is an admin',
    'the user has the support role',
    'the user is disabled',
    'a second factor is needed',
  ])
})

test('a request that is not permitted, or would lead elsewhere, is refused', async () => {
  const server = await start({}, { users: [{ ...standardConfig.users[0], password: undefined }] })
  const errorFor = async (fields, clientId) =>
    (await ask(server, { username: 'ada', ...fields }, clientId)).body.error
  expect(await errorFor({}, 'orders')).toBe('unauthorized_client')
  expect((await post(server, '/connect/handoff', { client_id: 'legacy', username: 'ada' })).body.error).toBe(
    'invalid_client',
  )
  expect(await errorFor({ target: 'other' })).toBe('invalid_target')
  expect(await errorFor({ sub: 'u-ada' })).toBe('invalid_request')
  const elsewhere = [
    '//evil.example/reports/',
    '/\\evil.example',
    '../admin',
    '%2e%2e/admin',
    '..%2fadmin',
    '/reports-old',
    'https://app.example.evil.example/reports/',
    'https://x@app.example/reports/',
    'javascript:alert(1)',
  ]
  for (const return_url of elsewhere)
    expect(await errorFor({ return_url }), return_url).toBe('invalid_request')
})

test('a public client cannot be given hand-offs', async () => {
  const clients = [{ ...web, clientSecrets: [], requireClientSecret: false, handoff: legacy.handoff }]
  await expect(startServer({ clients })).rejects.toThrow(
    'clients[0].handoff: is only for a client that proves itself',
  )
})

test.each([
  ['loses the right to hand off', [{ ...legacy, handoff: undefined }]],
  ['is disabled', [{ ...legacy, enabled: false }]],
  ['was disabled, and is back with a new secret', [{ ...legacy, enabled: false }, legacy]],
])('sessions and refresh tokens from a client end when it %s', async (_, versions) => {
  const server = await start()
  const { browser } = await arrive(server)
  const tokens = await tokensAtTarget(server, browser)
  for (const version of versions) await server.restart({ clients: [version, target] })
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(isLoginPage(await browser.open(authorizeRequest(server).url))).toBe(true)
})

test('an external_id that is too long to store is refused', async () => {
  const server = await start({ createUsers: true })
  const external_id = String.fromCodePoint(...Array.from({ length: 1000 }, (_, place) => 0x4e00 + place * 19))
  expect((await ask(server, { external_id })).body).toEqual({
    error: 'invalid_request',
    error_description: 'external_id is longer than 255 characters',
    request_id: expect.any(String),
  })
})
