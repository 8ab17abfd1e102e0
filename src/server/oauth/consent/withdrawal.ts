import { shownScopes } from '../../identity/resources/scopes.js'
import type { Needs } from '../../identity/services.js'
import { type EndingServices, endInBatches } from '../../identity/sessions/ending.js'
import type { StoredGrant } from '../../store/repositories/grants.js'
import type { ConsentRequest } from './decision.js'

/** Lists the apps that have a remembered consent or a live grant from the user, with their scopes. Agents are left out. */
export async function appsWithAccess(
  { store, registry, clients }: Needs<'store' | 'registry' | 'clients'>,
  userId: string,
  grants: readonly StoredGrant[],
): Promise<ConsentRequest[]> {
  const approvals = [...(await store.consents.of(userId)), ...grants.filter(({ agent }) => !agent)]
  const clientIds = [...new Set(approvals.map(({ clientId }) => clientId))].sort()
  return (await Promise.all(clientIds.map(clients.find))).flatMap((client) => {
    if (!client) return []
    const names = approvals.flatMap(({ clientId, scopes }) => (clientId === client.clientId ? scopes : []))
    return { client, scopes: shownScopes(registry(), client, [...new Set(names)]) }
  })
}

/** Forgets the consent, revokes the user's grants to this client along with their tokens, and tells the client. */
export async function withdrawAccess(
  services: EndingServices,
  userId: string,
  clientId: string,
): Promise<void> {
  const { grants, sessions } = services.store
  const isForClient = (approval: { clientId: string }) => approval.clientId === clientId
  const grantIds = (await grants.of(userId)).filter(isForClient).map(({ id }) => id)
  const apps = (await sessions.of(userId))
    .filter(({ clientIds }) => clientIds.includes(clientId))
    .map(({ id }) => ({ clientId, userId, sessionId: id }))

  const hasConsent = (await services.store.consents.of(userId)).some(isForClient)
  // A second click must not sign the user out again.
  if (grantIds.length === 0 && !hasConsent) return

  await endInBatches(services, { grantIds, apps }, async ({ consents, audit }) => {
    await audit.record({ type: 'consent.withdrawn', userId, clientId })
    await consents.forget(userId, clientId)
  })
}
