import { z } from 'zod'
import type { Needs } from '../../../identity/services.js'
import { deviceOf, type SignedInDevice } from '../../../identity/sessions/devices.js'
import { endInBatches } from '../../../identity/sessions/ending.js'
import { findDefinition } from './definitions.js'
import { defaultPageSize, firstOf, type Page, type PageRequest, positionIn } from './paging.js'
import { shownGrant, type UserGrant } from './user-access.js'

type Dependencies = Needs<'store' | 'settings' | 'clients'>
type Paging = Omit<PageRequest, 'search'>

export type ClientSession = SignedInDevice & { readonly userId: string }
export type ClientGrant = UserGrant & { readonly userId: string }

/** One client can hold most of the server's sessions and grants, so they are read in batches. */
const batch = 200

const idIn = (cursor: string | undefined) =>
  cursor ? positionIn(cursor, z.string().regex(/^\P{Cc}*$/u)) : ''

const idOf = ({ id }: { readonly id: string }) => id

/** Lists the sessions in which the client signed a user in. */
export async function sessionsOfClient(
  services: Dependencies,
  clientId: string,
  { cursor, limit = defaultPageSize }: Paging,
): Promise<Page<ClientSession>> {
  await findDefinition(services, 'clients', clientId)
  const sessions = await services.store.sessions.ofClient(clientId, idIn(cursor), limit + 1)
  return firstOf(
    sessions.map((session) => ({ ...deviceOf(session), userId: session.authentication.userId })),
    limit,
    idOf,
  )
}

/** Ends those sessions as if each user had signed out. The logout notices are only queued, since there may be many. */
export async function endSessionsOfClient(services: Dependencies, clientId: string): Promise<void> {
  await findDefinition(services, 'clients', clientId)
  const { store, clients } = services
  let after: string | undefined = ''
  while (after !== undefined) {
    const sessions: readonly { id: string }[] = await services.store.sessions.ofClient(clientId, after, batch)
    await endInBatches({ store, clients }, { sessionIds: sessions.map(({ id }) => id) })
    after = sessions[batch - 1]?.id
  }
}

/** Lists the grants that the client holds for users. */
export async function grantsOfClient(
  services: Dependencies,
  clientId: string,
  paging: Paging,
): Promise<Page<ClientGrant>> {
  await findDefinition(services, 'clients', clientId)
  return grantsAtVersion(
    services,
    { clientId, version: (await services.clients.find(clientId))?.version },
    paging,
  )
}

/** Revoking a client raises its version, and leaves the rows of its grants until they expire. */
export async function grantsAtVersion(
  services: Needs<'store'>,
  { clientId, version }: { readonly clientId: string; readonly version: number | undefined },
  { cursor, limit = defaultPageSize }: Paging,
): Promise<Page<ClientGrant>> {
  const found: ClientGrant[] = []
  let after: string | undefined = idIn(cursor)
  while (after !== undefined && found.length <= limit) {
    const grants = await services.store.grants.ofClient(clientId, after, batch)
    for (const grant of grants) {
      const userId = grant.authentication?.userId
      if (userId && grant.clientVersion === version) found.push({ ...shownGrant(grant), userId })
    }
    after = grants[batch - 1]?.id
  }
  return firstOf(found, limit, idOf)
}

/** Revokes the client's grants, tokens, API keys and consents. The client stays enabled, and can get new ones. */
export async function revokeGrantsOfClient(services: Dependencies, clientId: string): Promise<void> {
  await findDefinition(services, 'clients', clientId)
  await services.store.clientStates.revoke(clientId, { stays: true })
}
