import { namesServerRole } from '../../config/rules/admin-role.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import type { RegisteredClient } from '../clients/registry.js'
import type { Needs } from '../services.js'

/** The limits on where a sign-in may be used. The sign-in requirements enforce them. */
export type Restriction = Pick<Authentication, 'onlyFor' | 'handedOffBy'>

/** A hand-off works only for the targets of the client that made it. */
export const handoffRestriction = ({ clientId, version, handoff }: RegisteredClient): Restriction => ({
  onlyFor: handoff?.targets.map((target) => target.clientId) ?? [],
  handedOffBy: { clientId, version },
})

export const isRestricted = ({ onlyFor }: Restriction): boolean => onlyFor !== undefined

export const isRestrictedTo = ({ onlyFor }: Restriction, client: { clientId: string } | undefined): boolean =>
  client !== undefined && onlyFor?.includes(client.clientId) === true

/** A hand-off ends when its user gains a server role, or when its client is revoked or loses a target. */
export async function isRestrictionValid(
  { clients }: Needs<'clients'>,
  user: User,
  { handedOffBy, onlyFor }: Restriction,
): Promise<boolean> {
  if (!onlyFor) return true
  const client = handedOffBy && (await clients.findOrFail(handedOffBy.clientId))
  if (!client || client.version !== handedOffBy.version || namesServerRole(user.roles)) return false
  const current = handoffRestriction(client)
  return onlyFor.every((clientId) => isRestrictedTo(current, { clientId }))
}
