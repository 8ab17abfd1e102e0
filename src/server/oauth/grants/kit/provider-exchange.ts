import { invalidRequest, OAuthError, quoted, unauthorizedClient } from '../../../core/oauth-error.js'
import { Unavailable } from '../../../core/unavailable.js'
import { acceptsProvider } from '../../../identity/clients/accepted-providers.js'
import { askThrottled } from '../../../identity/logins/login-state.js'
import { signInThrough } from '../../../identity/logins/logins.js'
import { ProviderFailure } from '../../../identity/providers/kit/provider.js'
import type { Services } from '../../../identity/services.js'
import type { ExternalIdentity, RedirectSource } from '../../../identity/sources/source.js'
import { signInEvent } from '../../../platform/audit/sign-ins.js'
import { newGrant } from '../../tokens/issuance.js'
import { requestedOrganization } from '../../tokens/organization.js'
import { issueTokens } from '../../tokens/response.js'
import { type Grant, requestedScopes, requireSignIn, type TokenRequest } from './grant.js'
import { accessTokenType, idTokenType } from './token-types.js'

/** A mobile app exchanges a token from a provider's own SDK for this server's tokens (RFC 8693). */
export const providerExchange: Grant = async (request, services) => {
  const { client, binding, address, note } = request
  const provider = await permittedProvider(request, services)
  const scopes = requestedScopes(request, services)
  const organizationId = requestedOrganization(services, request)
  const verify = await verifierFor(request, provider)

  try {
    const identity = await askThrottled(services, address, verify)
    const { user, authentication } = await signInThrough(services, provider, identity, {
      clientId: client.clientId,
      ipAddress: address,
    })
    note({ sub: user.id, idp: provider.name })
    const signIn = await requireSignIn(
      services,
      { way: 'provider_exchange', user, authentication, client, scopes: scopes.names, organizationId },
      ({ outcome, reason }) =>
        outcome === 'step'
          ? new OAuthError('interaction_required', `${reason}: sign in through the browser`)
          : new ProviderFailure('disabled', reason),
    )

    const grant = newGrant(client, scopes, { authentication })
    const tokens = await issueTokens(services, { client, scopes, binding, signIn, grant }, {})
    await services.store.audit.record(signInEvent(authentication, client.clientId))
    return tokens
  } catch (error) {
    if (!(error instanceof ProviderFailure)) throw error
    note({ event: 'provider failed' })
    throw refusalFor(error, provider)
  }
}

async function permittedProvider(
  { client, params }: TokenRequest,
  { providers }: Services,
): Promise<RedirectSource> {
  const name = params.required('subject_issuer')
  const provider = await providers.find(name)
  if (
    provider?.name !== name ||
    !client.allowedProviderExchange.includes(name) ||
    !acceptsProvider(client, name)
  ) {
    throw unauthorizedClient(`this client may not exchange tokens of ${quoted(name)}`)
  }
  return provider
}

async function verifierFor(
  { params }: TokenRequest,
  provider: RedirectSource,
): Promise<() => Promise<ExternalIdentity>> {
  if (params.has('actor_token')) throw invalidRequest('actor_token cannot go with subject_issuer')
  const [token, type] = [params.required('subject_token'), params.required('subject_token_type')]
  const nonce = params.optional('nonce')
  const { idToken: verifyIdToken, accessToken: verifyAccessToken } = (await provider.oauth?.verifiers()) ?? {}
  if (type === idTokenType && verifyIdToken) return () => verifyIdToken(token, nonce)
  if (type === accessTokenType && verifyAccessToken) return () => verifyAccessToken(token, nonce)

  const taken = [verifyIdToken && idTokenType, verifyAccessToken && accessTokenType].filter(Boolean)
  throw invalidRequest(`subject_token_type must be ${taken.join(' or ')} for ${provider.name}`)
}

function refusalFor(
  { problem, message, retryAfterSeconds, explanation = message }: ProviderFailure,
  { name }: RedirectSource,
): Error {
  const reason = `${name}: ${message}`
  switch (problem) {
    case 'unavailable':
      return new Unavailable(reason, { retryAfterSeconds })
    case 'throttled': {
      const more = { status: 429, headers: { 'retry-after': '60' } }
      return new OAuthError('temporarily_unavailable', `${message} (limits.failedSignInsPerMinute)`, more)
    }
    // The token was valid, so its holder may learn that they must sign in another way and link this login.
    case 'noAccount':
    case 'emailInUse':
      return new OAuthError('interaction_required', 'this login is linked to no account', { reason })
    case 'refused':
      return new OAuthError('access_denied', explanation, { reason })
    default:
      // RFC 8693 §2.2.2 requires invalid_request for a bad subject token.
      return new OAuthError('invalid_request', 'subject_token is invalid, or was not issued to this app', {
        reason,
      })
  }
}
