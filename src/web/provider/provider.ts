import * as oauth from 'oauth4webapi'
import { createDiscovery, type Metadata } from '../../wire/discovery.js'
import { fetchJson } from '../../wire/fetch-json.js'
import { isRecord } from '../../wire/options.js'
import { FEED_ENDPOINT, REVOCATION_CLAIMS } from '../../wire/revocation-feed.js'
import type { Settings } from '../config/settings.js'
import { Outage, Refusal } from '../core/failure.js'
import type { LoginState } from '../http/login-state.js'
import { classifyError, connect } from './connection.js'
import type { SignedTokens } from './signed-tokens.js'
import type { Claims, Tokens } from './tokens.js'

/** This limit is long because the provider may still spend the refresh token after we stop waiting. */
const REFRESH_TIMEOUT_MS = 300_000
/** The token lifetime to assume when the provider sends no `expires_in`. */
const ASSUMED_TOKEN_SECONDS = 3600

export interface Grant {
  readonly tokens: Tokens
  /** The claims of the ID token, if the response had one and it could be verified. */
  readonly claims: Claims | undefined
  /** The response had an ID token, but the keys to verify it could not be fetched. */
  readonly needsIdToken: boolean
}

export type Provider = ReturnType<typeof createProvider>

/** Makes every call to the OpenID provider. Each method rejects only with an `Outage` or a `Refusal`. */
export function createProvider(settings: Settings, signed: SignedTokens, signal: AbortSignal) {
  const { authority, issuer, allowHttp, timeoutMs, clock, clientId, responseType, responseMode } = settings
  const { transport } = settings
  const redirectUri = settings.origin + settings.paths.callback
  const withMetadata = createDiscovery({ authority, issuer, allowHttp, timeoutMs, clock, signal, transport })
  const ask = <T>(use: (metadata: Metadata) => Promise<T>): Promise<T> =>
    withMetadata(use).catch((error) => Promise.reject(classifyError(error)))

  const feedParams = ({ document }: Metadata): Record<string, string> =>
    settings.revocation && document[FEED_ENDPOINT] ? { [REVOCATION_CLAIMS]: 'true' } : {}

  /** A value that the token response leaves out keeps its previous value (RFC 6749 §5.1, §6). */
  function tokensIn(body: oauth.TokenEndpointResponse, before: Partial<Tokens>): Tokens {
    if (body.token_type !== 'bearer') throw new Refusal('the access token is not a bearer token')
    if (!/^[ -~]+$/.test(body.access_token)) throw new Refusal('the access token does not fit in a header')
    const revocationClaims = body[REVOCATION_CLAIMS]
    return {
      accessToken: body.access_token,
      refreshToken: body.refresh_token ?? before.refreshToken,
      idToken: body.id_token ?? before.idToken ?? '',
      scope: body.scope ?? before.scope ?? settings.scope,
      issuedAt: clock(),
      expiresAt: clock() + (body.expires_in ?? ASSUMED_TOKEN_SECONDS) * 1000,
      revocationClaims: isRecord(revocationClaims) ? revocationClaims : undefined,
    }
  }

  return {
    issuer: () => ask(async ({ issuer }) => issuer),

    authorizeUrl: ({ state, nonce, verifier }: LoginState, extra: Readonly<Record<string, string>>) =>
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

    /** Exchanges the code for tokens (OpenID Connect Core §3.1.3, and §3.3.2.8 for the hybrid flow). */
    redeem: (params: URLSearchParams, { state, nonce, verifier, maxAge }: LoginState) =>
      ask(async (metadata) => {
        const { server, client, authentication, options } = connect(
          metadata,
          'token_endpoint',
          settings,
          signal,
        )
        const isHybrid = responseType !== 'code' && !params.has('error')
        // The ID token is checked against the cached keys first, so that a forged one cannot trigger a
        // download.
        const early = isHybrid ? await signed.idToken(params.get('id_token') ?? '') : undefined
        const checked = isHybrid
          ? await oauth.validateCodeIdTokenResponse(server, client, params, nonce, state, maxAge, options)
          : oauth.validateAuthResponse(server, client, params, state)
        // Load the keys before spending the code, so that a failed download does not waste it.
        await signed.ready()

        const response = await oauth.authorizationCodeGrantRequest(
          server,
          client,
          authentication,
          checked,
          redirectUri,
          verifier,
          { ...options, additionalParameters: feedParams(metadata) },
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

    /** Refreshes the tokens (OpenID Connect Core §12). */
    refresh: (refreshToken: string, before: Tokens, subject: string): Promise<Grant> =>
      ask(async (metadata) => {
        const withLongTimeout = { ...settings, timeoutMs: REFRESH_TIMEOUT_MS }
        // It gets no signal, because cancelling the request would not stop the provider from spending the token.
        const { server, client, requestTokens } = connect(metadata, 'token_endpoint', withLongTimeout)
        const response = await requestTokens('refresh_token', {
          refresh_token: refreshToken,
          ...feedParams(metadata),
        })
        const body = await oauth.processRefreshTokenResponse(server, client, response)
        const claims = await (body.id_token ? signed.idToken(body.id_token) : undefined)?.catch((error) => {
          // The old refresh token is spent, so the new one is kept even if the id token cannot be checked.
          if (error instanceof Outage) return undefined
          throw error
        })
        if (claims && claims.sub !== subject) throw new Refusal('the refreshed id token names another user')
        return {
          tokens: { ...tokensIn(body, before), ...(!claims && { idToken: before.idToken }) },
          claims,
          needsIdToken: Boolean(body.id_token) && !claims,
        }
      }),

    /**
     * Fetches userinfo (OpenID Connect Core §5.3). Returns `undefined` if it is turned off or not offered.
     */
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

    /** Revokes a refresh token (RFC 7009). The response has no body. */
    revoke: (refreshToken: string) =>
      ask(async (metadata) => {
        if (!metadata.document.revocation_endpoint) return
        const { server, client, authentication } = connect(metadata, 'revocation_endpoint', settings, signal)
        const form = new URLSearchParams({ token: refreshToken, token_type_hint: 'refresh_token' })
        const headers = new Headers()
        await authentication(server, client, form, headers)
        const request = { form, headers: Object.fromEntries(headers), timeoutMs, signal, transport }
        const { status } = await fetchJson(metadata.endpoint('revocation_endpoint'), request)
        if (status !== 200) throw new Outage(`the provider answered a revocation with status ${status}`)
      }),

    /** Builds the sign-out URL (RP-Initiated Logout §2). Returns `undefined` if the provider has none. */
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
