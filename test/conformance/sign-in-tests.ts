import { createHash } from 'node:crypto'
import { decodeProtectedHeader, UnsecuredJWT } from 'jose'
import { expect } from 'vitest'
import { post, refresh, userinfo } from '../support/oauth.js'
import { redirectUri } from '../support/server.js'
import { released } from './provider.js'

const invalidGrant = { status: 400, error: 'invalid_grant' }

const succeedsWith = (changes, how) => async (app) => {
  expect(await app.userClaims(await app.signIn(changes, how))).toMatchObject({ sub: 'u-ada' })
}

const releases = (scope) => async (app) => {
  const claims = await app.userClaims(await app.signIn({ scope }))
  for (const [name, own] of Object.entries(released)) {
    if (scope.includes(name)) expect(claims).toMatchObject(own)
    else expect(Object.keys(own).filter((type) => type in claims)).toEqual([])
  }
}

/** Signs in twice, two seconds apart. */
const secondSignIn = (changesAfter, isNew) => async (app) => {
  const first = await app.signIn()
  app.provider.clock.advance(2)
  const second = await app.signIn(changesAfter(first))
  expect(second.wasAsked).toBe(isNew)
  expect(second.claims.auth_time).toBe(
    isNew ? Math.floor(app.provider.clock.now() / 1000) : first.claims.auth_time,
  )
}

const codeReuse = (seconds) => async (app) => {
  const tokens = await app.signIn()
  app.provider.clock.advance(seconds)
  await expect(app.redeem(tokens.code)).rejects.toMatchObject(invalidGrant)
  expect((await userinfo(app.provider, tokens)).status).toBe(401)
}

const errorPageFor = (changes) => async (app) => {
  expect((await app.ask(changes)).page).toMatchObject({ status: 400, location: undefined, forms: [] })
}

const unsigned = (claims) => new UnsecuredJWT(claims).encode()

const forEveryType = {
  async 'oidcc-server'(app) {
    const tokens = await app.signIn({}, { browser: app.newBrowser() })
    expect(tokens.wasAsked).toBe(true)
    expect(await app.userClaims(tokens)).toMatchObject({ sub: 'u-ada' })
  },
  async 'oidcc-response-type-missing'(app) {
    expect(await app.errorFor({ response_type: undefined })).toBe('invalid_request')
  },
  async 'oidcc-idtoken-signature'(app) {
    const { id_token } = await app.signIn()
    expect(decodeProtectedHeader(id_token)).toMatchObject({
      alg: 'RS256',
      kid: app.provider.jwks.keys[0].kid,
    })
  },
  'oidcc-scope-profile': releases('openid profile'),
  'oidcc-scope-email': releases('openid email'),
  'oidcc-scope-address': releases('openid address'),
  'oidcc-scope-phone': releases('openid phone'),
  'oidcc-scope-all': releases('openid profile email address phone'),
  'oidcc-alternate-happy-flow': releases('email openid'),
  'oidcc-display-page': succeedsWith({ display: 'page' }),
  'oidcc-display-popup': succeedsWith({ display: 'popup' }),
  'oidcc-prompt-login': secondSignIn(() => ({ prompt: 'login' }), true),
  async 'oidcc-prompt-none-not-logged-in'(app) {
    expect(await app.errorFor({ prompt: 'none' }, { browser: app.newBrowser() })).toBe('login_required')
  },
  'oidcc-prompt-none-logged-in': secondSignIn(() => ({ prompt: 'none' }), false),
  'oidcc-max-age-1': secondSignIn(() => ({ max_age: '1' }), true),
  'oidcc-max-age-10000': secondSignIn(() => ({ max_age: '10000' }), false),
  'oidcc-ensure-request-with-unknown-parameter-succeeds': succeedsWith({ heron: 'grey' }),
  'oidcc-id-token-hint': secondSignIn(({ id_token }) => ({ prompt: 'none', id_token_hint: id_token }), false),
  async 'oidcc-login-hint'(app) {
    const { page } = await app.ask({ login_hint: 'ada' }, { browser: app.newBrowser() })
    expect(page.forms[0].fields).toContainEqual(['username', 'ada'])
  },
  'oidcc-ui-locales': succeedsWith({ ui_locales: 'se' }),
  'oidcc-claims-locales': succeedsWith({ claims_locales: 'se' }),
  'oidcc-ensure-request-with-acr-values-succeeds': succeedsWith({ acr_values: '1 2' }),
  'oidcc-ensure-registered-redirect-uri': errorPageFor({ redirect_uri: `${redirectUri}/other` }),
  'oidcc-ensure-post-request-succeeds': succeedsWith({}, { method: 'POST' }),
  async 'oidcc-request-uri-unsigned-supported-correctly-or-rejected-as-unsupported'(app) {
    expect(await app.errorFor({ request_uri: `${app.provider.url}/request` })).toBe(
      'request_uri_not_supported',
    )
  },
  async 'oidcc-unsigned-request-object-supported-correctly-or-rejected-as-unsupported'(app) {
    expect(app.provider.metadata.request_object_signing_alg_values_supported).not.toContain('none')
    expect(await app.errorFor({ request: unsigned({ response_type: 'code' }) })).toBe(
      'invalid_request_object',
    )
  },
  'oidcc-ensure-request-object-with-redirect-uri': errorPageFor({
    request: unsigned({ redirect_uri: redirectUri }),
    redirect_uri: `${redirectUri}/other`,
  }),
  // The parameter is ignored, which the plans allow with a warning.
  'oidcc-claims-essential': succeedsWith({ claims: '{"userinfo":{"name":{"essential":true}}}' }),
}

const withAccessToken = {
  async 'oidcc-userinfo-get'(app) {
    const headers = { authorization: `Bearer ${(await app.signIn()).access_token}` }
    const response = await fetch(app.provider.metadata.userinfo_endpoint, { headers })
    expect(response.headers.get('content-type')).toMatch(/^application\/json/)
    expect(await response.json()).toEqual({ sub: 'u-ada' })
  },
  async 'oidcc-userinfo-post-header'(app) {
    const { front, access_token } = await app.signIn()
    for (const tokens of [{ access_token }, ...(app.wants('token') ? [front] : [])])
      expect((await userinfo(app.provider, tokens)).body).toEqual({ sub: 'u-ada' })
  },
  async 'oidcc-userinfo-post-body'(app) {
    const { access_token } = await app.signIn()
    expect((await post(app.provider, '/connect/userinfo', { access_token })).body).toEqual({ sub: 'u-ada' })
  },
}

const verifier = 'heron-'.repeat(8)

const withCode = {
  'oidcc-codereuse': codeReuse(0),
  'oidcc-codereuse-30seconds': codeReuse(30),
  async 'oidcc-server-client-secret-post'(app) {
    const { client_id } = app
    const tokenFields = { client_id, client_secret: `${client_id}-secret` }
    await succeedsWith({}, { tokenFields, tokenHeaders: {} })(app)
  },
  async 'oidcc-refresh-token'(app) {
    const first = await app.signIn({ scope: 'openid offline_access' })
    await expect(refresh(app.provider, first, {}, 'second')).rejects.toMatchObject(invalidGrant)
    app.provider.clock.advance(2)

    const { iss, sub, aud, auth_time, iat } = first.claims
    const renewed = await refresh(app.provider, first, {}, aud)
    expect(await app.verifyIdToken(renewed)).toMatchObject({ iss, sub, aud, auth_time, iat: iat + 2 })
    expect(await app.userClaims(renewed)).toEqual({ sub })
  },
  'oidcc-ensure-request-with-valid-pkce-succeeds': succeedsWith(
    {
      code_challenge: createHash('sha256').update(verifier).digest('base64url'),
      code_challenge_method: 'S256',
    },
    { tokenFields: { code_verifier: verifier } },
  ),
}

const withIdTokenInBrowser = {
  async 'oidcc-ensure-request-without-nonce-fails'(app) {
    expect(await app.errorFor({ nonce: undefined })).toBe('invalid_request')
  },
}

const withoutIdTokenInBrowser = {
  'oidcc-ensure-request-without-nonce-succeeds-for-code-flow': succeedsWith({ nonce: undefined }),
}

/** The tests of the Basic, Implicit and Hybrid plans that apply to a response type, by name. */
export function signInTests(responseType) {
  const parts = responseType.split(' ')
  return {
    ...forEveryType,
    ...(responseType !== 'id_token' && withAccessToken),
    ...(parts.includes('code') && withCode),
    ...(parts.includes('id_token') ? withIdTokenInBrowser : withoutIdTokenInBrowser),
  }
}
