import { allowedScopes } from '../../identity/resources/scopes.js'
import type { Needs } from '../../identity/services.js'
import type { ConsentQuestion } from './decision.js'

/** Each app that has a remembered consent or a live grant of the user, with all that those allow. */
export async function appsWithAccess(
  { store, registry }: Needs<'store' | 'registry'>,
  userId: string,
): Promise<ConsentQuestion[]> {
  const allowances = [...(await store.consents.of(userId)), ...(await store.grants.of(userId))]
  return [...new Set(allowances.map(({ clientId }) => clientId))].sort().flatMap((clientId) => {
    const client = registry().clients.get(clientId)
    const names = allowances.flatMap((allowance) => (allowance.clientId === clientId ? allowance.scopes : []))
    return client ? { client, scopes: allowedScopes(registry(), client, [...new Set(names)]) } : []
  })
}

/** Forgets the consent, and revokes each grant that the user gave the client, tokens and all. */
export const withdrawAccess = ({ store }: Needs<'store'>, userId: string, clientId: string): Promise<void> =>
  store.transaction(async ({ consents, grants, audit }) => {
    const isForClient = (allowance: { clientId: string }) => allowance.clientId === clientId
    const given = (await grants.of(userId)).filter(isForClient)
    if (given.length > 0 || (await consents.of(userId)).some(isForClient))
      await audit.record({ type: 'consent.withdrawn', userId, clientId })

    await consents.forget(userId, clientId)
    for (const grant of given) await grants.revoke(grant.id)
  })
