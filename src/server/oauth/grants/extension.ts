import { hookClient, hookResult } from '../../config/hook-results.js'
import { type ExtensionGrant, extensionResult } from '../../config/schema/hooks.js'
import { invalidGrant, OAuthError } from '../../core/oauth-error.js'
import { claimsWhere, withoutProtocolClaims, withoutServerRoles } from '../../identity/claims/claim-sets.js'
import { signInNow } from '../../identity/sessions/sessions.js'
import { findUserById } from '../../identity/users/directory.js'
import { credentialNames } from '../client-authentication/index.js'
import { newGrant } from '../tokens/issuance.js'
import { requestedOrganization } from '../tokens/organization.js'
import { issueTokens } from '../tokens/response.js'
import { type Grant, requestedScopes, requireSignIn } from './kit/grant.js'
import { scopesWithoutUser } from './types/client-credentials.js'

/** RFC 6749 §4.5: the app's hook decides who the user is. The other checks are the same as for any grant. */
export const extensionGrant =
  (name: string, decide: ExtensionGrant): Grant =>
  async (request, services) => {
    const { client, binding } = request
    const requested = requestedScopes(request, services)
    const organizationId = requestedOrganization(services, request)
    const params = Object.fromEntries(
      request.params.entries().filter(([field]) => !credentialNames.includes(field)),
    )

    const verdict = await hookResult(`grants.${name}`, extensionResult, () =>
      decide({ client: hookClient(client), scopes: requested.names, params }),
    )
    if (verdict?.error !== undefined)
      throw new OAuthError(verdict.error, verdict.description ?? 'the grant was refused')
    // Only an explicit null asks for a token with no user, so that a failed look-up cannot get one.
    if (verdict?.subject === undefined) throw invalidGrant(`grants.${name} named no subject`)

    const { subject, idp = 'local', amr = [name] } = verdict
    const user = subject === null ? undefined : await findUserById(services, subject)
    if (subject !== null && !user) throw invalidGrant(`grants.${name} named a user who is unknown`)
    request.note({ sub: user?.id })
    const signIn =
      user &&
      (await requireSignIn(services, {
        way: 'extension',
        user,
        authentication: signInNow(services, user, idp, amr),
        client,
        scopes: requested.names,
        organizationId,
      }))
    const scopes = signIn ? requested : scopesWithoutUser(request, services)
    const grant = newGrant(client, scopes, {
      authentication: signIn?.authentication,
      claims: withoutServerRoles(withoutProtocolClaims(verdict.claims ?? {})),
    })
    const tokens = await issueTokens(services, { client, grant, scopes, signIn, binding })
    const isOwnField = (field: string) => !Object.hasOwn(tokens, field) && field !== 'error'
    return { ...tokens, ...claimsWhere(verdict.fields ?? {}, isOwnField) }
  }
