import { namesServerRole } from '../../config/rules/admin-role.js'
import type { Authentication, UsedConnection } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import type { RegisteredClient } from '../clients/registry.js'
import { defaultRolesOf } from '../roles/roles.js'
import type { Needs } from '../services.js'
import { managerOf } from '../sources/management.js'
import { organizationFacts, suppliedClaims } from '../users/provider-facts.js'

/** The limits on where a sign-in may be used. The sign-in requirements enforce them. */
export type Restriction = Pick<Authentication, 'onlyFor' | 'handedOffBy' | 'connection'>

/** A hand-off works only for the targets of the client that made it. */
export const handoffRestriction = ({ clientId, version, handoff }: RegisteredClient): Restriction => ({
  onlyFor: handoff?.targets.map((target) => target.clientId) ?? [],
  handedOffBy: { clientId, version },
})

/** Whether the sign-in is a hand-off. */
export const isRestricted = ({ onlyFor }: Restriction): boolean => onlyFor !== undefined

export const isRestrictedTo = ({ onlyFor }: Restriction, client: { clientId: string } | undefined): boolean =>
  client !== undefined && onlyFor?.includes(client.clientId) === true

/** A hand-off ends when its user gains a server role, or when its client is revoked or loses a target. */
export async function isRestrictionValid(
  { clients, store }: Needs<'clients' | 'store'>,
  user: User,
  { handedOffBy, onlyFor, connection }: Restriction,
): Promise<boolean> {
  if (connection) return isConnectionValid({ store }, user, connection)
  if (!onlyFor) return true
  const client = handedOffBy && (await clients.findOrFail(handedOffBy.clientId))
  if (!client || client.version !== handedOffBy.version || namesServerRole(user.roles)) return false
  const current = handoffRestriction(client)
  return onlyFor.every((clientId) => isRestrictedTo(current, { clientId }))
}

/** A connection's sign-in lasts only while the connection is live, and its organization manages this member. */
async function isConnectionValid(
  { store }: Needs<'store'>,
  user: User,
  used: UsedConnection,
): Promise<boolean> {
  if (managerOf(user) !== 'organization' || user.managedBy !== used.organizationId) return false
  const connection = await store.connections.find(used.id)
  if (connection?.state !== 'live' || connection.version !== used.version) return false
  return (await store.memberships.find(used.organizationId, user.id))?.organization.disabled === false
}

/** Returns a user as far as a sign-in may act as them. A connection's owner controls its provider, so it gets little. */
export function userWithin(services: Needs<'settings'>, user: User, { connection }: Restriction): User {
  if (!connection) return user
  return plainUser(services, user)
}

/** Keeps only what anybody gets by registering: the default roles, a name, and the fields that users fill in themselves. */
export function plainUser({ settings }: Needs<'settings'>, user: User): User {
  const plain = [...suppliedClaims, ...settings.accounts.fields.map(({ name }) => name)]
  const supplied = user.fromProviders?.[organizationFacts]
  return {
    ...user,
    roles: defaultRolesOf(settings).filter((role) => user.roles.includes(role)),
    claims: Object.fromEntries(Object.entries(user.claims).filter(([type]) => plain.includes(type))),
    fromProviders: supplied ? { [organizationFacts]: supplied } : {},
  }
}
