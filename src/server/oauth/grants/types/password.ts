import { OAuthError } from '../../../core/oauth-error.js'
import { checkPassword } from '../../../identity/password/check-password.js'
import { signInEvent } from '../../../platform/audit/sign-ins.js'
import { newGrant } from '../../tokens/issuance.js'
import { requestedOrganization } from '../../tokens/organization.js'
import { issueTokens } from '../../tokens/response.js'
import { type Grant, requestedScopes, requireSignIn } from '../kit/grant.js'

/** Every refusal gets the same response, so that it never confirms a password. */
const badCredentials = (reason: string) =>
  new OAuthError('invalid_grant', 'invalid_username_or_password', { reason })

/** RFC 6749 §4.3. The sign-in lockout and throttle apply. As in IdentityServer4, there is no ID token. */
export const grant: Grant = async (request, services) => {
  const { client, params, binding, address, note } = request
  const scopes = requestedScopes(request, services)
  const organizationId = requestedOrganization(services, request)

  const check = await checkPassword(services, {
    username: params.required('username'),
    password: params.required('password'),
    ipAddress: address,
  })
  if (check.outcome === 'throttled') {
    note({ event: 'sign-in throttled' })
    throw new OAuthError(
      'temporarily_unavailable',
      'too many failed sign-ins from this address (limits.failedSignInsPerMinute)',
      {
        status: 429,
        headers: { 'retry-after': '60' },
      },
    )
  }
  if (check.outcome === 'refused') {
    note({ event: 'sign-in failed', sub: check.userId })
    throw badCredentials(check.reason)
  }

  const { user, authentication } = check
  note({ sub: user.id })
  const signIn = await requireSignIn(
    services,
    { way: 'password', user, authentication, client, scopes: scopes.names, organizationId },
    ({ reason }) => badCredentials(reason),
  )

  const issuance = { client, scopes, binding, signIn, grant: newGrant(client, scopes, { authentication }) }
  const tokens = await issueTokens(services, issuance).catch((error) => {
    // The `profile` hook can still report the user as inactive when it is asked for claims.
    throw error instanceof OAuthError && error.code === 'invalid_grant'
      ? badCredentials(error.message)
      : error
  })
  await services.store.audit.record(signInEvent(authentication, client.clientId))
  return tokens
}
