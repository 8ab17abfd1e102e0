import { shownScopes } from '../../identity/resources/scopes.js'
import type { Needs } from '../../identity/services.js'
import type { ConsentRequest } from './decision.js'

/** Lists the apps that have a remembered consent or a live grant from the user, with their scopes. */
export async function appsWithAccess(
  { store, registry, clients }: Needs<'store' | 'registry' | 'clients'>,
  userId: string,
): Promise<ConsentRequest[]> {
  const approvals = [...(await store.consents.of(userId)), ...(await store.grants.of(userId))]
  const clientIds = [...new Set(approvals.map(({ clientId }) => clientId))].sort()
  return (await Promise.all(clientIds.map(clients.find))).flatMap((client) => {
    if (!client) return []
    const names = approvals.flatMap(({ clientId, scopes }) => (clientId === client.clientId ? scopes : []))
    return { client, scopes: shownScopes(registry(), client, [...new Set(names)]) }
  })
}

/** Forgets the consent, and revokes the user's grants to this client along with their tokens. */
export const withdrawAccess = ({ store }: Needs<'store'>, userId: string, clientId: string): Promise<void> =>
  store.transaction(async ({ consents, grants, audit }) => {
    const isForClient = (approval: { clientId: string }) => approval.clientId === clientId
    const given = (await grants.of(userId)).filter(isForClient)
    if (given.length > 0 || (await consents.of(userId)).some(isForClient))
      await audit.record({ type: 'consent.withdrawn', userId, clientId })

    await consents.forget(userId, clientId)
    for (const grant of given) await grants.revoke(grant.id)
  })
