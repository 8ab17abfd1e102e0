import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { answerIn, isLoginPage, redeem, refresh, signIn, userinfo } from '../../support/oauth.js'
import { password, standardConfig, startServer, web } from '../../support/server.js'
import { formOf, userAgent } from '../../support/user-agent.js'

const asking = (more = {}) => ({ ...web, requireConsent: true, ...more })
const isConsentPage = (page) => page.url.pathname === '/consent' && page.text.includes('name="decision"')
const allow = { decision: 'allow' }

/** One user in one browser. */
function person(server, username = 'ada') {
  const browser = userAgent(server)
  const ask = (scope, changes = {}) => signIn(server, username, { scope, ...changes }, browser)
  return {
    browser,
    ask,
    isAsked: async (scope, changes) => isConsentPage((await ask(scope, changes)).page),
    async answer(scope, fields = allow, changes = {}) {
      const { page, request } = await ask(scope, changes)
      expect(isConsentPage(page)).toBe(true)
      return { ...answerIn(await page.submit(fields)), request }
    },
  }
}

test('the grant shrinks to the ticked scopes, and never grows past the request', async () => {
  const server = await startServer({ clients: [asking()] })
  const scope = ['openid', 'email', 'billing.read']
  const visit = await person(server).answer('openid profile email products.read offline_access', {
    ...allow,
    scope,
  })
  expect(visit.scope).toBe('openid email')
  const tokens = await redeem(server, visit)
  expect(tokens).not.toHaveProperty('refresh_token')
  expect(decodeJwt(tokens.access_token).scope).toEqual(['openid', 'email'])
  expect((await userinfo(server, tokens)).body).toEqual({
    sub: 'u-ada',
    email: 'ada@example.com',
    email_verified: true,
  })
})

test('denying, leaving out a required scope or leaving none is access_denied', async () => {
  const apiScopes = standardConfig.apiScopes.map((scope) => ({
    ...scope,
    required: scope.name === 'billing.read',
  }))
  const server = await startServer({ clients: [asking()], apiScopes })
  const ada = person(server)
  for (const [scope, fields] of [
    ['openid', { decision: 'deny' }],
    ['openid', { decision: 'maybe' }],
    ['openid profile', { ...allow, scope: 'profile' }],
    ['openid billing.read', { ...allow, scope: 'openid' }],
    ['products.read', { ...allow, scope: [] }],
    ['products.read offline_access', { ...allow, scope: 'offline_access' }],
  ]) {
    const answer = await ada.answer(scope, fields)
    expect
      .soft(answer, scope)
      .toMatchObject({ error: 'access_denied', state: 'the state', iss: server.issuer })
  }
  expect((await ada.answer('openid billing.read')).scope).toBe('openid billing.read')
})

test('a remembered consent covers those scopes, for that user and that client, across a restart', async () => {
  const server = await startServer({ clients: [asking(), asking({ clientId: 'twin' })] })
  const ada = person(server)
  expect((await ada.ask('openid')).page.text).toContain('Remember')
  expect((await ada.ask('openid', { prompt: 'none' })).error).toBe('consent_required')
  await ada.answer('openid profile email', { ...allow, scope: ['openid', 'profile'] })
  await server.restart()
  expect(await ada.ask('openid profile', { prompt: 'none' })).toHaveProperty('code')
  expect(await person(server).ask('openid')).toHaveProperty('code')
  expect(await ada.isAsked('openid email')).toBe(true)
  expect(await ada.isAsked('openid', { prompt: 'consent' })).toBe(true)
  expect(await ada.isAsked('openid', { client_id: 'twin' })).toBe(true)
  expect(await person(server, 'bo').isAsked('openid')).toBe(true)
})

test('the latest answer replaces a remembered one, a refusal too', async () => {
  const ada = person(await startServer({ clients: [asking()] }))
  for (const fields of [{ decision: 'deny' }, { ...allow, remember: [] }]) {
    await ada.answer('openid profile')
    await ada.answer('openid profile', fields, { prompt: 'consent' })
    expect(await ada.isAsked('openid profile'), JSON.stringify(fields)).toBe(true)
  }
  await ada.answer('openid profile')
  await ada.answer('openid profile', { ...allow, scope: 'openid' }, { prompt: 'consent' })
  expect((await ada.ask('openid profile')).scope).toBe('openid')
})

test('an unticked scope stays refused for the same request, and starts unticked in any other', async () => {
  const ada = person(await startServer({ clients: [asking()] }))
  await ada.answer('openid profile email', { ...allow, scope: ['openid', 'profile'] })
  expect((await ada.ask('email openid profile', { prompt: 'none' })).scope).toBe('openid profile')
  expect((await ada.answer('openid profile email roles')).scope).toBe('openid profile roles')
  expect((await ada.answer('openid email', { ...allow, scope: ['openid', 'email'] })).scope).toBe(
    'openid email',
  )
  expect((await ada.ask('openid email')).scope).toBe('openid email')
})

test('"Remember my answer" is not offered with offline_access, which asks every time', async () => {
  const { page } = await person(await startServer({ clients: [asking()] })).ask('openid offline_access')
  expect([isConsentPage(page), page.text.includes('Remember')]).toEqual([true, false])
})

test('the question comes again after consentLifetime, for offline_access, and where nothing is remembered', async () => {
  const server = await startServer({
    clients: [
      asking({ consentLifetime: 60 }),
      asking({ clientId: 'forgetful', allowRememberConsent: false }),
    ],
  })
  const ada = person(server)
  await ada.answer('openid offline_access')
  expect(await ada.isAsked('openid offline_access')).toBe(true)
  server.clock.advance(59)
  expect(await ada.isAsked('openid')).toBe(false)
  server.clock.advance(1)
  expect(await ada.isAsked('openid')).toBe(true)

  await ada.answer('openid', { ...allow, remember: 'yes' }, { client_id: 'forgetful' })
  const { page } = await ada.ask('openid', { client_id: 'forgetful' })
  expect([isConsentPage(page), page.text.includes('Remember')]).toEqual([true, false])
})

test('prompt=consent asks for any client, and after prompt=login there is no second sign-in', async () => {
  const ada = person(await startServer())
  expect(await ada.isAsked('openid')).toBe(false)
  expect((await ada.ask('openid', { prompt: 'consent' })).page.text).not.toContain('Remember')
  expect(await ada.answer('openid', allow, { prompt: 'login consent', max_age: '0' })).toHaveProperty('code')
})

test('consent takes only its own form, from the user who was asked', async () => {
  const server = await startServer({ clients: [asking()] })
  const [ada, bo] = [person(server), person(server, 'bo')]
  const { page } = await ada.ask('openid')
  await bo.ask('openid')
  const body = formOf({ ...Object.fromEntries(page.forms[0].fields), ...allow })
  const send = (browser, headers) => browser.open('/consent', { method: 'POST', body, headers })
  expect((await page.submit({ ...allow, csrf: 'wrong' })).status).toBe(403)
  expect((await send(ada.browser, { origin: 'https://app.example' })).status).toBe(403)
  expect((await send(bo.browser)).status).toBe(403)
  expect((await page.submit({ ...allow, pending: 'damaged' })).status).toBe(400)
  expect(isConsentPage(await ada.browser.open(`${page.url}&decision=allow&scope=openid`))).toBe(true)
  expect(isLoginPage(await userAgent(server).open(page.url))).toBe(true)
  expect(page.headers.get('content-security-policy')).toContain("frame-ancestors 'none'")
  expect(answerIn(await send(ada.browser))).toHaveProperty('code')
})

test('what the config says of a client or a scope stays text', async () => {
  const markup = '<b id="x">'
  const server = await startServer({
    clients: [asking({ clientName: markup, description: markup })],
    identityResources: [{ name: 'roles', displayName: markup, description: markup }],
  })
  const ada = person(server)
  const { page } = await ada.ask('openid roles')
  await page.submit(allow)
  for (const { text } of [page, await ada.browser.open('/account')]) {
    expect(text).toContain('&lt;b id=')
    expect(text).not.toContain(markup)
  }
})

test("withdrawing at /account ends that app's consent, codes and tokens, and nobody else's", async () => {
  const twin = asking({ clientId: 'twin', clientSecrets: ['twin-secret'] })
  const server = await startServer({ clients: [asking(), twin] })
  const [ada, bo] = [person(server), person(server, 'bo')]
  const tokensOf = async (who, client_id) =>
    redeem(server, await who.answer('openid offline_access', allow, { client_id }))
  const [withdrawn, otherApp, otherUser] = [
    await tokensOf(ada, 'web'),
    await tokensOf(ada, 'twin'),
    await tokensOf(bo, 'web'),
  ]
  const unredeemed = await ada.ask('openid')
  const listed = ({ forms }) => forms.flatMap(({ fields }) => Object.fromEntries(fields).withdraw ?? [])

  const account = await ada.browser.open('/account')
  expect(listed(account)).toEqual(['twin', 'web'])
  expect((await account.submit({ csrf: 'wrong' }, account.forms.at(-1))).status).toBe(403)
  expect((await userinfo(server, withdrawn)).status).toBe(200)
  expect(listed(await account.submit({}, account.forms.at(-1)))).toEqual(['twin'])

  expect((await userinfo(server, withdrawn)).status).toBe(401)
  await expect(refresh(server, withdrawn)).rejects.toMatchObject({ error: 'invalid_grant' })
  await expect(redeem(server, unredeemed)).rejects.toMatchObject({ error: 'invalid_grant' })
  await expect(refresh(server, otherApp, {}, 'twin')).resolves.toHaveProperty('access_token')
  await expect(refresh(server, otherUser)).resolves.toHaveProperty('access_token')
  expect((await userinfo(server, await redeem(server, await ada.answer('openid')))).status).toBe(200)
})

test('an app that never asked is listed while its token lives, and its token can be withdrawn', async () => {
  const implicit = { ...web, allowedGrantTypes: ['implicit'], allowAccessTokensViaBrowser: true }
  const server = await startServer({ clients: [implicit] })
  const { browser, ask } = person(server)
  await ask('openid', { response_type: 'id_token token' })
  server.clock.advance(2 * 3600)
  expect((await browser.open('/account')).text).not.toContain('Withdraw')

  const tokens = await ask('openid', { response_type: 'id_token token' })
  server.clock.advance(3599)
  const account = await browser.open('/account')
  expect((await userinfo(server, tokens)).status).toBe(200)
  await account.submit({}, account.forms.at(-1))
  expect((await userinfo(server, tokens)).status).toBe(401)
})

test('/account needs a sign-in, and comes back after it', async () => {
  const form = await userAgent(await startServer()).open('/account')
  expect(isLoginPage(form)).toBe(true)
  expect((await form.submit({ username: 'ada', password })).text).toContain('ada@example.com')
})
