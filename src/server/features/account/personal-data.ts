import { exportedFactors } from '../../identity/factors/second-factor.js'
import { accountOf } from '../../identity/lifecycle/user-api.js'
import type { Needs } from '../../identity/services.js'
import { appsWithAccess } from '../../oauth/consent/withdrawal.js'
import type { Position } from '../../store/repositories/organizations/listing.js'
import type { User } from '../../store/repositories/users.js'
import { agentInJson, agentsAmong } from './agents/agents.js'

/** Returns everything that the server stores about a user, except secrets and their hashes. */
export async function personalDataOf(
  services: Needs<'store' | 'settings' | 'registry' | 'clients' | 'clock'>,
  user: User,
): Promise<object> {
  const sessions = await services.store.sessions.of(user.id)
  const grants = await services.store.grants.of(user.id)
  const apps = await appsWithAccess(services, user.id, grants)
  const agents = await agentsAmong(services, grants)
  const terms = await services.store.acceptedTerms.of(user.id)
  const organizations = await membershipsOf(services, user.id)
  const managed = user.managedBy ? await services.store.managedAccounts.ofUser(user.id) : undefined
  const provisioned = managed && (await services.store.scimUsers.find(managed.organizationId, managed.id))
  return {
    ...(await accountOf(services, user)),
    // The stored row is read, so that data from providers that are no longer configured is included.
    fromProviders: (await services.store.users.findById(user.id))?.fromProviders,
    factors: await exportedFactors(services, user.id),
    // A login's tokens are left out.
    logins: (await services.store.logins.of(user.id)).map(({ provider, key, displayName, createdAt }) => ({
      provider,
      key,
      displayName,
      createdAt: new Date(createdAt).toISOString(),
    })),
    devices: sessions.map(({ device, authentication: { time, idp, amr } }) => ({
      ...device,
      signedInAt: new Date(time),
      idp,
      amr,
    })),
    apps: apps.map(({ client, scopes }) => ({ clientId: client.clientId, scopes: scopes.names })),
    ...(agents.length > 0 && { agents: agents.map(agentInJson) }),
    ...(organizations.length > 0 && { organizations }),
    ...(provisioned && { scim: provisioned.attributes }),
    ...(terms.length > 0 && {
      terms: terms.map(({ version, acceptedAt }) => ({ version, acceptedAt: new Date(acceptedAt) })),
    }),
  }
}

/** Disabled organizations are included, and so are those from before the feature was turned off. */
async function membershipsOf({ store }: Needs<'store'>, userId: string): Promise<object[]> {
  const all: object[] = []
  let after: Position | undefined
  do {
    const { items, next } = await store.memberships.ofUser(userId, { after, limit: 500 })
    for (const {
      organization: { id, name },
      roles,
      joinedAt,
      data,
    } of items)
      all.push({ id, name, roles, joinedAt: new Date(joinedAt), data })
    after = next
  } while (after)
  return all
}
