import { decodeJwt } from 'jose'
import * as oidc from 'openid-client'
import { buildAuthorizeUrl, parseAuthorizeResponse } from 'postern/client'
import { expect, test } from 'vitest'
import { callbackFrom, discover, pageAfterSignIn } from '../server/oauth/relying-party.js'
import { answerIn, isLoginPage } from '../support/oauth.js'
import { password, redirectUri, startServer, web } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const clients = ['authorization_code', 'implicit', 'hybrid'].map((grant) => ({
  ...web,
  clientId: grant,
  clientSecrets: [`${grant}-secret`],
  allowedGrantTypes: [grant],
  allowAccessTokensViaBrowser: true,
}))

async function start() {
  const server = await startServer({ clients, profile: ({ tenant = null }) => ({ claims: { tenant } }) })
  const app = await discover(server, 'authorization_code')
  const standard = { authority: server.issuer, clientId: 'authorization_code', redirectUri, scope: 'openid' }
  return {
    server,
    browser: userAgent(server),
    build: (options) => buildAuthorizeUrl({ ...standard, ...options }),
    redeem: (page, { codeVerifier, state, nonce, maxAge }) =>
      oidc.authorizationCodeGrant(app, callbackFrom(page), {
        pkceCodeVerifier: codeVerifier,
        expectedState: state,
        expectedNonce: nonce,
        maxAge,
      }),
  }
}

test('the helpers ask for every response type in every mode, and what they read is good', async () => {
  const { server, browser, build } = await start()
  for (const [clientId, responseTypes] of Object.entries({
    authorization_code: ['code'],
    implicit: ['token', 'id_token', 'id_token token'],
    hybrid: ['code id_token', 'code token', 'code id_token token'],
  })) {
    const app = await discover(server, clientId)
    for (const responseType of responseTypes) {
      for (const responseMode of [responseType === 'code' ? 'query' : [], 'fragment', 'form_post'].flat()) {
        const scope = responseType === 'token' ? 'products.read' : 'openid'
        const { url, pending } = await build({ clientId, responseType, responseMode, scope })
        const page = await pageAfterSignIn(browser, url)
        const { ok, code, idToken, accessToken } = parseAuthorizeResponse(
          page.location ?? answerIn(page),
          pending,
        )
        const fields = { code, redirect_uri: redirectUri, code_verifier: pending.codeVerifier }
        const redeemed = code && (await oidc.genericGrantRequest(app, 'authorization_code', fields)).id_token
        const subjects = [redeemed, idToken, accessToken].flatMap((token) =>
          token ? decodeJwt(token).sub : [],
        )
        expect
          .soft([ok, subjects], `${responseType} by ${responseMode}`)
          .toEqual([true, responseType.split(' ').map(() => 'u-ada')])
      }
    }
  }
})

test('login_hint fills in the form, tenant reaches the token, and ui_locales and idp do no harm', async () => {
  const { browser, build, redeem } = await start()
  const { url, pending } = await build({
    loginHint: 'ada@example.com',
    uiLocales: ['fr-CA', 'en'],
    tenant: 'north',
    idp: 'partner',
  })
  const form = await browser.open(url)
  expect(form.text).toContain('<html lang="en">')
  expect(answerIn(form).username).toBe('ada@example.com')
  const tokens = await redeem(await form.submit({ password }), pending)
  expect(decodeJwt(tokens.access_token)).toMatchObject({ sub: 'u-ada', tenant: 'north', idp: 'local' })
})

test('prompt and max_age decide whether a session will do', async () => {
  const { server, browser, build, redeem } = await start()
  async function outcomeOf(options) {
    const { url, pending } = await build(options)
    const page = await browser.open(url)
    if (!page.location) return isLoginPage(page) ? 'sign-in page' : page.url.pathname
    return parseAuthorizeResponse(page.location, pending).error ?? (await redeem(page, pending)).claims().sub
  }
  expect(await outcomeOf({ prompt: 'none' })).toBe('login_required')
  await pageAfterSignIn(browser, (await build()).url)
  server.clock.advance(10)
  for (const [options, outcome] of [
    [{ prompt: 'none' }, 'u-ada'],
    [{ prompt: 'login' }, 'sign-in page'],
    [{ prompt: 'consent' }, '/consent'],
    [{ maxAge: 600 }, 'u-ada'],
    [{ maxAge: 5 }, 'sign-in page'],
    [{ maxAge: 5, prompt: 'none' }, 'login_required'],
    [{ pkce: false }, 'invalid_request'],
  ]) {
    expect.soft(await outcomeOf(options), JSON.stringify(options)).toBe(outcome)
  }
})

test("a code is of no use with another attempt's PKCE verifier", async () => {
  const { browser, build, redeem } = await start()
  const [{ url, pending }, other] = [await build(), await build()]
  const page = await pageAfterSignIn(browser, url)
  await expect(redeem(page, { ...pending, codeVerifier: other.pending.codeVerifier })).rejects.toMatchObject({
    error: 'invalid_grant',
  })
})
