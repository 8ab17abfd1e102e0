import type { Needs } from '../../../identity/services.js'
import { devicesOf, type SignedInDevice, signOutDevices } from '../../../identity/sessions/devices.js'
import { type EndingServices, endGrant } from '../../../identity/sessions/ending.js'
import type { StoredGrant } from '../../../store/repositories/grants.js'
import { AdminRefusal } from './refusal.js'
import { existingUser } from './users.js'

/** What one client was allowed for a user, on one occasion. */
export interface UserGrant {
  readonly id: string
  readonly clientId: string
  readonly scopes: readonly string[]
  readonly sessionId: string | undefined
  /** Whether the grant has a refresh token. */
  readonly offline: boolean
  readonly signedInAt: Date
  /** This is set if the client registered itself. */
  readonly selfRegistered?: true
}

export const shownGrant = ({
  id,
  clientId,
  scopes,
  sessionId,
  offline,
  authentication,
  agent,
}: StoredGrant): UserGrant => ({
  id,
  clientId,
  scopes,
  sessionId,
  offline: offline !== undefined,
  signedInAt: new Date(authentication?.time ?? 0),
  ...(agent && { selfRegistered: true }),
})

/** Lists a user's sessions, the latest sign-in first. */
export async function sessionsOf(
  services: Needs<'store' | 'clock'>,
  userId: string,
): Promise<SignedInDevice[]> {
  await existingUser(services, userId)
  return devicesOf(services, userId)
}

/** Ends a session and the grants that were made in it, and notifies its apps. */
export async function endSession(
  services: Needs<'store' | 'clients' | 'outbox'>,
  userId: string,
  sessionId: string,
): Promise<void> {
  await existingUser(services, userId)
  if (!(await services.store.sessions.of(userId)).some(({ id }) => id === sessionId))
    throw new AdminRefusal('unknown', 'The user has no such session. It may have ended.')
  await signOutDevices(services, userId, (id) => id === sessionId)
}

/** Lists a user's grants, the latest sign-in first. */
export async function grantsOf(services: Needs<'store' | 'clients'>, userId: string): Promise<UserGrant[]> {
  await existingUser(services, userId)
  const grants = await services.store.grants.of(userId)
  // An agent's row is read, because its grants outlast a time in which its source is off.
  const agents = await services.store.selfRegisteredSearch.withIds(
    grants.flatMap(({ agent, clientId }) => (agent ? clientId : [])),
  )
  const clients = await Promise.all(
    grants.map(async ({ agent, clientId }) =>
      agent ? agents.get(clientId) : services.clients.find(clientId),
    ),
  )
  return grants
    .filter(({ clientVersion }, index) => clients[index]?.version === clientVersion)
    .map(shownGrant)
    .sort((one, other) => other.signedInAt.getTime() - one.signedInAt.getTime())
}

/** Revokes a grant, with its refresh and access tokens, and notifies its app. */
export async function revokeGrant(services: EndingServices, userId: string, grantId: string): Promise<void> {
  if (!(await grantsOf(services, userId)).some(({ id }) => id === grantId))
    throw new AdminRefusal('unknown', 'The user has no such grant. It may have ended.')
  await endGrant(services, grantId)
}
