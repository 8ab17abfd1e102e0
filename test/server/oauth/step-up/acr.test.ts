import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import {
  answerIn,
  authorizeRequest,
  basic,
  isLoginPage,
  post,
  refresh,
  signIn,
  userTokens,
} from '../../../support/oauth.js'
import { startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { claimsFrom, codeAt, follow, keyOn, multiFactor } from '../../identity/factors/factors.js'
import { introspect } from '../requests.js'

const client = (clientId, more) => ({ ...web, clientId, clientSecrets: [`${clientId}-secret`], ...more })
const UNMET = 'unmet_authentication_requirements'

test("a token and its introspection tell of the grant's own sign-in, whatever came later", async () => {
  const server = await startServer({ clients: [{ ...web, updateAccessTokenClaimsOnRefresh: true }] })
  const browser = userAgent(server)
  const weak = await userTokens(server, 'ada', {}, browser)
  const { auth_time } = decodeJwt(weak.access_token)

  const request = authorizeRequest(server, { acr_values: multiFactor, max_age: '300' })
  const offer = await follow(browser, await browser.open(request.url), 'Set up an authenticator app')
  const codes = await offer.submit({ code: codeAt(keyOn(offer), server.clock.now()) })
  const { tokens } = await claimsFrom(server, request, await follow(browser, codes, 'I have saved them'))

  server.clock.advance(301)
  expect(isLoginPage(await browser.open(request.url))).toBe(true)
  const refreshed = await refresh(server, tokens)
  for (const claims of [decodeJwt(refreshed.access_token), await introspect(server, refreshed)])
    expect(claims).toMatchObject({ acr: multiFactor, auth_time })
  expect(await introspect(server, weak)).not.toHaveProperty('acr')
})

test('an acr that is not met is an error of RFC 9470 only for a client that opts in', async () => {
  const server = await startServer({ clients: [web, client('strict', { strictAcrValues: true })] })
  const browser = userAgent(server)
  const outcome = async (client_id, acr_values) =>
    (await signIn(server, 'ada', { client_id, acr_values }, browser)).error ?? 'granted'
  expect(await outcome('web', 'gold')).toBe('granted')
  expect(await outcome('strict', 'gold tenant:north')).toBe(UNMET)
  expect(await outcome('strict', 'tenant:north idp:local')).toBe('granted')
  expect(await outcome('strict', undefined)).toBe('granted')
  const { params } = authorizeRequest(server, { client_id: 'strict', acr_values: 'gold' })
  expect((await post(server, '/connect/par', params, basic('strict'))).body.error).toBe(UNMET)

  async function afterGivingUp(client_id, acr_values) {
    const page = await browser.open(authorizeRequest(server, { client_id, acr_values }).url)
    return answerIn(await follow(browser, page, `Back to ${client_id}`)).error
  }
  expect(await afterGivingUp('strict', multiFactor)).toBe(UNMET)
  expect(await afterGivingUp('web', multiFactor)).toBe('login_required')
  expect(await afterGivingUp('strict', 'gold mfa')).toBe(UNMET)
  expect(await afterGivingUp('web', 'mfa')).toBe('login_required')
})
