import * as oauth from 'oauth4webapi'
import { messageOf } from '../../../wire/error-message.js'
import { createConnection } from '../../../wire/oauth-client.js'
import { isRecord } from '../../../wire/options.js'
import { quoted } from '../../core/oauth-error.js'
import { withQuery } from '../../core/urls.js'
import type { LoginSecrets, ProviderTokens } from '../sources/source.js'
import { textOf } from './kit/profile.js'
import { type Dialect, type DialectContext, type Endpoints, failed, ProviderFailure } from './kit/provider.js'

export type CodeFlow = ReturnType<typeof codeFlow>

/** The authorization code flow and token refresh (RFC 6749 §4.1 and §6), with this server as the client. */
export function codeFlow(context: DialectContext, dialect: Dialect, redirectUri: string) {
  const { settings, clock } = context
  const client = { client_id: settings.clientId }
  const usesPkce = settings.usePkce && !dialect.lacksPkce
  const scopes = [...new Set([...dialect.scopes, ...settings.scopes])]

  async function requestTokens(grantType: string, params: Record<string, string>) {
    const endpoints = await dialect.endpoints()
    const server = { issuer: endpoints.issuer ?? endpoints.token, token_endpoint: endpoints.token }
    const method = settings.clientAuthentication ?? endpoints.clientAuthentication ?? 'client_secret_post'
    const connection = createConnection({
      server,
      client,
      clientSecret: (await dialect.clientSecret?.()) ?? settings.clientSecret,
      method,
      send: context.send,
    })
    const response = await connection.requestTokens(grantType, params, endpoints.tokenHeaders)
    const { id_token, ...fields } = await tokenFields(response)

    // The library never sees the ID token, because it accepts only one form of issuer. The dialect checks it.
    const reply = await oauth
      .processGenericTokenEndpointResponse(server, client, Response.json({ token_type: 'bearer', ...fields }))
      .catch((error) =>
        Promise.reject(failed(`the token endpoint's answer is unusable: ${messageOf(error)}`)),
      )
    const tokens: ProviderTokens = {
      accessToken: reply.access_token,
      refreshToken: reply.refresh_token,
      expiresAt: reply.expires_in ? clock() + reply.expires_in * 1000 : undefined,
      // GitHub separates scopes with commas.
      scope: reply.scope?.replaceAll(',', ' '),
    }
    return { tokens, idToken: textOf(id_token) }
  }

  return {
    dialect,

    async authorizationUrl(
      state: string,
      { nonce, verifier }: LoginSecrets,
      askAgain: boolean,
    ): Promise<string> {
      const { authorization } = await dialect.endpoints()
      const challenge = await oauth.calculatePKCECodeChallenge(verifier)
      return withQuery(authorization, {
        ...dialect.params,
        ...settings.authorizationParams,
        ...(askAgain && dialect.askAgain),
        client_id: settings.clientId,
        redirect_uri: redirectUri,
        response_type: 'code',
        scope: scopes.join(' ') || undefined,
        ...(scopes.includes('openid') && { nonce }),
        ...(usesPkce && { code_challenge: challenge, code_challenge_method: 'S256' }),
        state,
      })
    },

    /** `response` is the query or the form that the browser came back with. Its `state` has already been checked. */
    async redeem(response: URLSearchParams, { nonce, verifier }: LoginSecrets) {
      const { tokens, idToken } = await requestTokens('authorization_code', {
        code: codeIn(response, await dialect.endpoints()),
        redirect_uri: redirectUri,
        ...(usesPkce && { code_verifier: verifier }),
      })
      const user = await dialect.identify({ accessToken: tokens.accessToken, idToken, nonce, response })
      const longer = settings.offlineAccess && dialect.longLivedTokenGrant?.(tokens.accessToken)
      return {
        user,
        tokens: longer ? (await requestTokens(longer.grantType, longer.params)).tokens : tokens,
      }
    },

    async refresh(refreshToken: string): Promise<ProviderTokens> {
      return (await requestTokens('refresh_token', { refresh_token: refreshToken })).tokens
    },
  }
}

/**
 * If the issuer is not known, each provider's own redirect URI prevents a mix-up attack (RFC 9700 §4.4.2.2).
 */
function codeIn(response: URLSearchParams, { issuer, alwaysSendsIssuer }: Endpoints): string {
  const error = response.get('error')
  if (error) throw refusal('the provider', error)

  const named = response.get('iss')
  if (issuer && (named ? named !== issuer : alwaysSendsIssuer)) {
    throw failed(`the answer does not name the issuer ${issuer}`)
  }
  const code = response.get('code')
  if (!code) throw failed('the answer holds no code')
  return code
}

/** The second is Apple's. */
const cancellations = ['access_denied', 'user_cancelled_authorize']
const temporaryErrors = ['temporarily_unavailable', 'server_error', 'slow_down']

/** Only the error code is kept, because a description can quote a secret that was sent. */
function refusal(who: string, code: string): ProviderFailure {
  const problem = cancellations.includes(code)
    ? 'cancelled'
    : temporaryErrors.includes(code)
      ? 'unavailable'
      : 'failed'
  return new ProviderFailure(problem, `${who} answered ${quoted(code)}`, { code })
}

/**
 * Reads a token response. Older providers send a form, GitHub reports errors with status 200, and Facebook's
 * `error` is an object.
 */
async function tokenFields(response: Response): Promise<Record<string, unknown>> {
  const isForm = response.headers.get('content-type')?.startsWith('application/x-www-form-urlencoded')
  const fields: unknown = isForm
    ? Object.fromEntries(new URLSearchParams(await response.text()))
    : await response.json().catch(() => undefined)

  if (isRecord(fields) && fields.error) {
    throw refusal('the token endpoint', String(isRecord(fields.error) ? fields.error.code : fields.error))
  }
  if (response.status !== 200 || !isRecord(fields)) {
    throw failed(`the token endpoint answered with status ${response.status} and no tokens`)
  }
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null && value !== ''))
}
