import type { Principal } from '../../../../policy/index.js'
import { adminRole, serverRoles } from '../../../config/schema/accounts.js'
import type { Client } from '../../../config/schema/client.js'
import { actsAsItself, grantsWithoutUser } from '../../../config/schema/grant-types.js'
import { checkSignIn } from '../../../identity/requirements/index.js'
import { allowedScopes } from '../../../identity/resources/scopes.js'
import type { Needs } from '../../../identity/services.js'
import { findUserById } from '../../../identity/users/directory.js'
import { authenticationIn } from '../../../oauth/tokens/verify.js'

type Dependencies = Needs<'store' | 'settings' | 'registry' | 'clients' | 'clock'>

export const adminScope = 'postern.admin'
export const usersReadScope = 'postern.users.read'
export type AdminApiScope = typeof adminScope | typeof usersReadScope

/**
 * Returns why the holder of a valid token may not use `scope`, or undefined if they may. The client and the user are
 * read as they are now, not as they were when the token was issued.
 */
export async function reasonToRefuse(
  services: Dependencies,
  principal: Principal,
  scope: AdminApiScope,
): Promise<string | undefined> {
  if (!principal.scopes.includes(scope)) return `this needs the scope ${scope}`
  const client = await services.clients.find(principal.clientId ?? '')
  if (!client || allowedScopes(services.registry(), client, [scope]).names.length === 0)
    return `this client is no longer allowed the scope ${scope}`

  if (principal.subject === undefined) {
    // An extension grant can give a token to a client that proved nothing, or that was meant to act for users only.
    return actsAsItself(client)
      ? undefined
      : `a token without a user needs a client with the grant ${grantsWithoutUser.join(' or ')}`
  }
  return scope === adminScope ? reasonToRefuseUser(services, principal, client) : undefined
}

/** Returns the roles of the token's user as they are now. A client that acts as itself counts as an admin. */
export const currentRoles = async (
  { store }: Dependencies,
  { subject }: Principal,
): Promise<readonly string[]> =>
  subject === undefined ? [adminRole] : ((await store.users.findById(subject))?.roles ?? [])

async function reasonToRefuseUser(
  services: Dependencies,
  { subject = '', claims, scopes }: Principal,
  client: Client,
) {
  if (claims.act !== undefined) return 'an exchanged token does not open the admin API'
  // A token does not show whether it was exchanged for a provider's token, which other apps may hold too.
  if (client.allowedProviderExchange.length > 0)
    return 'a client with allowedProviderExchange cannot act for an admin'

  const user = await findUserById(services, subject)
  if (!user || !serverRoles.some((role) => user.roles.includes(role)))
    return `this needs the role ${adminRole}`
  // The token may be from before its user got the role.
  const grant = typeof claims.gid === 'string' ? await services.store.grants.findById(claims.gid) : undefined
  if (grant?.authentication?.fromAspNetCookie) return "the old server's cookie does not open the admin API"
  if (grant?.authentication?.connection) return "an organization's single sign-on does not open the admin API"
  const authentication = authenticationIn(claims, subject)
  const verdict = await checkSignIn(services, {
    way: 'admin_api',
    user,
    authentication,
    client,
    scopes,
    tenant: grant?.tenant,
    organizationId: grant?.organizationId,
  })
  if (verdict.outcome === 'met') return undefined
  return verdict.requirement === 'secondFactor' ? 'this needs a sign-in with a second factor' : verdict.reason
}
