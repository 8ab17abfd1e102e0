import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import {
  authorizeRequest,
  basic,
  post,
  refresh,
  requestTokens,
  signIn,
  userTokens,
} from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import {
  claimsFrom,
  codeAt,
  follow,
  keyOn,
  multiFactor,
  nextCode,
  openAs,
  pathOf,
  userWithApp,
} from './factors.js'

const client = (clientId, more) => ({ ...web, clientId, clientSecrets: [`${clientId}-secret`], ...more })
const strict = client('strict', { requireSecondFactor: true })
const secondStep = '/account/second-factor'

async function enrol(server, browser, page) {
  const offer = await follow(browser, page, 'Set up an authenticator app')
  const codes = await offer.submit({ code: codeAt(keyOn(offer), server.clock.now()) })
  return follow(browser, codes, 'I have saved them')
}

test.each([{ client_id: 'strict' }, { acr_values: 'mfa' }, { acr_values: multiFactor }])(
  'a session steps up for %o, under a new secret and with its sign-in time',
  async (demand) => {
    const server = await startServer({ clients: [web, strict] })
    const browser = userAgent(server)
    const before = decodeJwt((await userTokens(server, 'ada', {}, browser)).id_token)
    const secret = browser.cookies.get('postern.session')
    expect(before.acr).toBeUndefined()
    expect((await signIn(server, 'ada', { ...demand, prompt: 'none' }, browser)).error).toBe(
      'interaction_required',
    )

    server.clock.advance(60)
    const request = authorizeRequest(server, demand)
    const { id } = await claimsFrom(
      server,
      request,
      await enrol(server, browser, await browser.open(request.url)),
    )
    expect(id).toMatchObject({ acr: multiFactor, sid: before.sid, auth_time: before.auth_time })
    expect(browser.cookies.get('postern.session')).not.toBe(secret)
  },
)

test('an old session gives the password again before it may set up a factor', async () => {
  const server = await startServer({ clients: [web, strict] })
  const { browser } = await signIn(server)
  server.clock.advance(601)
  const login = await browser.open(authorizeRequest(server, { client_id: 'strict' }).url)
  expect(pathOf(login)).toBe('/account/login')
  const page = await enrol(server, browser, await login.submit({ username: 'ada', password }))
  expect(page.location).toContain('code=')
})

test('a factor that is added elsewhere binds earlier sessions and refresh tokens', async () => {
  const server = await startServer()
  const browser = userAgent(server)
  const tokens = await userTokens(server, 'ada', {}, browser)
  const { key } = await userWithApp(server)
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(pathOf(await browser.open('/account'))).toBe(secondStep)

  const { page, request } = await signIn(server, 'ada', {}, browser)
  const after = await claimsFrom(server, request, await page.submit({ code: nextCode(server, key) }))
  expect(decodeJwt((await refresh(server, after.tokens)).access_token).amr).toContain('mfa')
})

test('a role that is granted later binds earlier sessions and refresh tokens', async () => {
  const server = await startServer({ roles: [{ name: 'Editor', requireSecondFactor: true }] })
  const browser = userAgent(server)
  const tokens = await userTokens(server, 'bo', {}, browser)
  await server.instance.users.grantRole('bo', 'Editor')
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(pathOf((await signIn(server, 'bo', {}, browser)).page)).toBe(secondStep)
})

test('the device page steps up for a client that demands it', async () => {
  const server = await startServer({ clients: [{ ...strict, allowedGrantTypes: ['device_code'] }] })
  const { body } = await post(server, '/connect/deviceauthorization', { scope: 'openid' }, basic('strict'))
  const { browser, page } = await openAs(server, 'ada', body.verification_uri_complete)
  await (await enrol(server, browser, page)).submit({ decision: 'allow' })
  const grant_type = 'urn:ietf:params:oauth:grant-type:device_code'
  const tokens = await requestTokens(server, 'strict', { grant_type, device_code: body.device_code })
  expect(decodeJwt(tokens.access_token).amr).toContain('mfa')
})

test('an extension grant must vouch for the second factor, and an exchanged token must show it', async () => {
  const server = await startServer({
    clients: [
      web,
      { ...strict, allowedGrantTypes: ['sms', 'token_exchange'], tokenExchangeAudiences: ['products'] },
    ],
    grants: { sms: ({ params }) => ({ subject: 'u-ada', amr: params.amr.split(' ') }) },
  })
  const bySms = (amr) => requestTokens(server, 'strict', { grant_type: 'sms', amr })
  const exchange = ({ access_token }) =>
    requestTokens(server, 'strict', {
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_token: access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    })

  await expect(bySms('sms')).rejects.toThrow('second factor')
  await expect(exchange(await userTokens(server))).rejects.toThrow('second factor')
  await expect(exchange(await bySms('pwd sms mfa'))).resolves.toHaveProperty('access_token')
})
