import { hookAnswer, hookClient } from '../../config/schema/hook-answers.js'
import { type ExtensionApproval, type ExtensionGrant, extensionAnswer } from '../../config/schema/hooks.js'
import { invalidGrant, OAuthError } from '../../core/oauth-error.js'
import { claimsWhere } from '../../identity/claims/claim-sets.js'
import { withoutAdminRole, withoutProtocolClaims } from '../../identity/claims/profile-hook.js'
import { lacksSecondFactor } from '../../identity/factors/second-factor.js'
import type { Services } from '../../identity/services.js'
import { findUserById } from '../../identity/users/directory.js'
import { credentialNames } from '../client-authentication/index.js'
import { newGrant } from '../tokens/issuance.js'
import { issueTokens } from '../tokens/response.js'
import { type Grant, requestedScopes } from './kit/grant.js'
import { scopesWithoutUser } from './types/client-credentials.js'

/** RFC 6749 §4.5: the host's code decides who the user is, and the rest is as for any grant. */
export const extensionGrant =
  (name: string, decide: ExtensionGrant): Grant =>
  async (request, services) => {
    const { client, binding } = request
    const requested = requestedScopes(request, services)
    const params = Object.fromEntries(
      request.params.entries().filter(([field]) => !credentialNames.includes(field)),
    )

    const verdict = await hookAnswer(`grants.${name}`, extensionAnswer, () =>
      decide({ client: hookClient(client), scopes: requested.names, params }),
    )
    if (verdict?.error !== undefined)
      throw new OAuthError(verdict.error, verdict.description ?? 'the grant was refused')
    // Only an explicit null asks for a client's token: a look-up that found nobody must not.
    if (verdict?.subject === undefined) throw invalidGrant(`grants.${name} named no subject`)

    const { user, authentication } = await subjectOf(services, name, { ...verdict, subject: verdict.subject })
    request.note({ sub: user?.id })
    if (user && (await lacksSecondFactor(services, { user, authentication }, client)))
      throw invalidGrant(`a second factor is needed, and the amr from grants.${name} has no "mfa"`)
    const scopes = user ? requested : scopesWithoutUser(request, services)
    const grant = newGrant(client, scopes, {
      authentication,
      claims: withoutAdminRole(withoutProtocolClaims(verdict.claims ?? {})),
    })
    const tokens = await issueTokens(services, { client, grant, scopes, user, binding })
    const isOwnField = (field: string) => !Object.hasOwn(tokens, field) && field !== 'error'
    return { ...tokens, ...claimsWhere(verdict.fields ?? {}, isOwnField) }
  }

async function subjectOf(
  services: Services,
  name: string,
  { subject, idp = 'local', amr = [name] }: ExtensionApproval,
) {
  if (subject === null) return {}
  const user = await findUserById(services, subject)
  if (!user || user.disabled) throw invalidGrant(`grants.${name} named a user who is unknown or disabled`)
  return {
    user,
    authentication: { userId: user.id, userVersion: user.version, time: services.clock(), idp, amr },
  }
}
