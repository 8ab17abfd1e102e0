import * as oauth from 'oauth4webapi'
import { createDiscovery, type Metadata } from '../../wire/discovery.js'
import { fetchJson } from '../../wire/fetch-json.js'
import type { Settings } from '../config/settings.js'
import { Outage, Refusal } from '../core/failure.js'
import type { Attempt } from '../http/login-state.js'
import { connect, sorted } from './connection.js'
import type { SignedTokens } from './signed-tokens.js'
import type { Claims, Tokens } from './tokens.js'

/** A refresh that is given up may still spend its token at the provider, so it is hardly ever given up. */
export const REFRESH_TIMEOUT_MS = 300_000
/** For a provider that does not say. */
const ASSUMED_TOKEN_SECONDS = 3600

export interface Grant {
  readonly tokens: Tokens
  /** Of the id token, if one came and was verified. */
  readonly claims: Claims | undefined
}

export type Provider = ReturnType<typeof createProvider>

/** Every call to the OpenID provider. Each rejects only with an `Outage` or a `Refusal`. */
export function createProvider(settings: Settings, signed: SignedTokens, signal: AbortSignal) {
  const { authority, allowHttp, timeoutMs, clock, clientId, responseType, responseMode } = settings
  const redirectUri = settings.origin + settings.paths.callback
  const withMetadata = createDiscovery({ authority, allowHttp, timeoutMs, clock, signal })
  const ask = <T>(use: (metadata: Metadata) => Promise<T>): Promise<T> =>
    withMetadata(use).catch((error) => Promise.reject(sorted(error)))

  /** What the answer leaves out stays as it was (RFC 6749 §5.1, §6). */
  function tokensIn(answer: oauth.TokenEndpointResponse, before: Partial<Tokens>): Tokens {
    if (answer.token_type !== 'bearer') throw new Refusal('the access token is not a bearer token')
    if (!/^[ -~]+$/.test(answer.access_token)) throw new Refusal('the access token does not fit in a header')
    return {
      accessToken: answer.access_token,
      refreshToken: answer.refresh_token ?? before.refreshToken,
      idToken: answer.id_token ?? before.idToken ?? '',
      scope: answer.scope ?? before.scope ?? settings.scope,
      issuedAt: clock(),
      expiresAt: clock() + (answer.expires_in ?? ASSUMED_TOKEN_SECONDS) * 1000,
    }
  }

  return {
    issuer: () => ask(async ({ issuer }) => issuer),

    authorizeUrl: ({ state, nonce, verifier }: Attempt, extra: Readonly<Record<string, string>>) =>
      ask(async ({ endpoint }) =>
        withQuery(endpoint('authorization_endpoint'), {
          ...extra,
          client_id: clientId,
          redirect_uri: redirectUri,
          response_type: responseType,
          response_mode: responseMode === 'query' ? undefined : responseMode,
          scope: settings.scope,
          state,
          nonce,
          code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
          code_challenge_method: 'S256',
        }),
      ),

    /** OpenID Connect Core §3.1.3, and §3.3.2.8 for the hybrid flow. */
    redeem: (answer: URLSearchParams, { state, nonce, verifier, maxAge }: Attempt) =>
      ask(async (metadata) => {
        const { server, client, authentication, options } = connect(
          metadata,
          'token_endpoint',
          settings,
          signal,
        )
        const isHybrid = responseType !== 'code' && !answer.has('error')
        // With the cached keys first, so that a forged token causes no download.
        const early = isHybrid ? await signed.idToken(answer.get('id_token') ?? '') : undefined
        const checked = isHybrid
          ? await oauth.validateCodeIdTokenResponse(server, client, answer, nonce, state, maxAge, options)
          : oauth.validateAuthResponse(server, client, answer, state)
        // Keys that cannot be had should not cost the code.
        await signed.ready()

        const response = await oauth.authorizationCodeGrantRequest(
          server,
          client,
          authentication,
          checked,
          redirectUri,
          verifier,
          options,
        )
        const expected = { expectedNonce: nonce, maxAge: maxAge ?? oauth.skipAuthTimeCheck } as const
        const tokens = tokensIn(
          await oauth.processAuthorizationCodeResponse(server, client, response, expected),
          {},
        )
        const claims = await signed.idToken(tokens.idToken)
        if (early && early.sub !== claims.sub) throw new Refusal('the two id tokens name different users')
        return { tokens, claims }
      }),

    /** OpenID Connect Core §12. */
    refresh: (refreshToken: string, before: Tokens, subject: string): Promise<Grant> =>
      ask(async (metadata) => {
        const patient = { ...settings, timeoutMs: REFRESH_TIMEOUT_MS }
        const { server, client, authentication, options } = connect(
          metadata,
          'token_endpoint',
          patient,
          signal,
        )
        const response = await oauth.refreshTokenGrantRequest(
          server,
          client,
          authentication,
          refreshToken,
          options,
        )
        const answer = await oauth.processRefreshTokenResponse(server, client, response)
        const claims = await (answer.id_token ? signed.idToken(answer.id_token) : undefined)?.catch(
          (error) => {
            // The old refresh token is spent, so the new one is kept even if the id token cannot be checked.
            if (error instanceof Outage) return undefined
            throw error
          },
        )
        if (claims && claims.sub !== subject) throw new Refusal('the refreshed id token names another user')
        return {
          tokens: { ...tokensIn(answer, before), ...(!claims && { idToken: before.idToken }) },
          claims,
        }
      }),

    /** OpenID Connect Core §5.3. `undefined` if userinfo is not to be asked. */
    userinfo: (accessToken: string, subject: string): Promise<Claims | undefined> =>
      ask(async (metadata) => {
        if (!settings.userinfo || !metadata.document.userinfo_endpoint) return undefined
        const { server, client, options } = connect(metadata, 'userinfo_endpoint', settings, signal)
        const response = await oauth.userInfoRequest(server, client, accessToken, options)
        if (response.status === 401) {
          throw new Refusal(
            'userinfo refused the access token: it is revoked, or else set "userinfo" to false',
          )
        }
        return oauth.processUserInfoResponse(server, client, subject, response)
      }),

    /** RFC 7009. Its answer has no body. */
    revoke: (refreshToken: string) =>
      ask(async (metadata) => {
        if (!metadata.document.revocation_endpoint) return
        const { server, client, authentication } = connect(metadata, 'revocation_endpoint', settings, signal)
        const form = new URLSearchParams({ token: refreshToken, token_type_hint: 'refresh_token' })
        const headers = new Headers()
        await authentication(server, client, form, headers)
        const request = { form, headers: Object.fromEntries(headers), timeoutMs, signal }
        const { status } = await fetchJson(metadata.endpoint('revocation_endpoint'), request)
        if (status !== 200) throw new Outage(`the provider answered a revocation with status ${status}`)
      }),

    /** RP-Initiated Logout §2. `undefined` if the provider has no such endpoint. */
    endSessionUrl: (params: Readonly<Record<string, string | undefined>>) =>
      ask(async ({ document, endpoint }) =>
        document.end_session_endpoint
          ? withQuery(endpoint('end_session_endpoint'), { client_id: clientId, ...params })
          : undefined,
      ),
  }
}

function withQuery(endpoint: string, params: Readonly<Record<string, string | undefined>>): string {
  const url = new URL(endpoint)
  for (const [name, value] of Object.entries(params))
    if (value !== undefined) url.searchParams.set(name, value)
  return url.href
}
