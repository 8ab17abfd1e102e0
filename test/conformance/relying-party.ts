import { createHash, randomUUID } from 'node:crypto'
import { expect } from 'vitest'
import { answerIn, isLoginPage, requestTokens, userinfo } from '../support/oauth.js'
import { password, redirectUri } from '../support/server.js'
import { formOf, userAgent } from '../support/user-agent.js'

const leftHalf = (value) => createHash('sha256').update(value).digest().subarray(0, 16).toString('base64url')

/** An app that uses one response type and mode, and checks every answer as OIDC Core §3 tells it to. */
export function relyingParty(provider, { client_id, response_type = 'code', response_mode }) {
  const wants = (part) => response_type.split(' ').includes(part)

  /** Sends the browser off, and stops at the first page or at the redirect to the app. */
  async function ask(changes = {}, { browser = provider.browser, method = 'GET' } = {}) {
    const standard = { client_id, response_type, response_mode, redirect_uri: redirectUri, scope: 'openid' }
    const params = { ...standard, state: randomUUID(), nonce: randomUUID(), ...changes }
    const endpoint = provider.metadata.authorization_endpoint
    const page = await (method === 'GET'
      ? browser.open(`${endpoint}?${formOf(params)}`)
      : browser.open(endpoint, { method, body: formOf(params) }))
    return { params, page }
  }

  function answerTo({ params, page }) {
    if (response_mode === 'form_post') {
      expect(page).toMatchObject({ status: 200, forms: [{ action: redirectUri }] })
    } else {
      const separator = (params.response_type ?? 'code') === 'code' ? '?' : '#'
      expect(page.location?.slice(0, redirectUri.length + 1)).toBe(redirectUri + separator)
    }
    const answer = answerIn(page)
    expect(answer).toMatchObject({ state: params.state, iss: provider.url })
    return answer
  }

  async function verifyIdToken({ id_token, code, access_token }) {
    const requiredClaims = ['sub', 'iat', 'exp', 'auth_time']
    const { payload } = await provider.verify(id_token, { audience: client_id, requiredClaims })
    expect(payload.sub).toBe('u-ada')
    expect(payload.c_hash).toBe(code && leftHalf(code))
    expect(payload.at_hash).toBe(access_token && leftHalf(access_token))
    return payload
  }

  const redeem = (code, fields = {}, headers = undefined) =>
    requestTokens(
      provider,
      client_id,
      { grant_type: 'authorization_code', code, redirect_uri: redirectUri, ...fields },
      headers,
    )

  /** A whole sign-in. `claims` are those of the last id token. */
  async function signIn(changes = {}, { tokenFields, tokenHeaders, ...how } = {}) {
    const { params, page } = await ask(changes, how)
    const wasAsked = isLoginPage(page)
    const front = answerTo({
      params,
      page: wasAsked ? await page.submit({ username: 'ada', password }) : page,
    })
    expect(front.error_description).toBeUndefined()
    expect(['code', 'id_token', 'access_token'].map((name) => name in front)).toEqual(
      ['code', 'id_token', 'token'].map(wants),
    )

    const back = wants('code') ? await redeem(front.code, tokenFields, tokenHeaders) : undefined
    const idTokens = await Promise.all([wants('id_token') && front, back].filter(Boolean).map(verifyIdToken))
    for (const { nonce } of idTokens) expect(nonce).toBe(params.nonce)
    return { ...front, ...back, front, claims: idTokens.at(-1), wasAsked }
  }

  return {
    provider,
    client_id,
    wants,
    ask,
    redeem,
    signIn,
    verifyIdToken,
    newBrowser: () => userAgent(provider),
    errorFor: async (changes, how = {}) => answerTo(await ask(changes, how)).error,
    /** From userinfo, or without an access token from the id token (§5.4). */
    userClaims: async (tokens) =>
      tokens.access_token ? (await userinfo(provider, tokens)).body : tokens.claims,
  }
}
