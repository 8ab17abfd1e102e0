import type { Client } from '../../config/schema/client.js'
import type { Details, Occurrence } from '../../core/audit-event.js'
import { forResources } from '../../identity/resources/resource-indicators.js'
import { allowedScopes, offlineAccess, type Scopes } from '../../identity/resources/scopes.js'
import type { Needs } from '../../identity/services.js'

/** The user's choice on the consent page or the device page. */
export interface ConsentDecision {
  readonly allowed: boolean
  readonly scopes: readonly string[]
  readonly remember: boolean
}

export interface ConsentRequest {
  readonly client: Client
  readonly scopes: Scopes
}

export const isRequired = (scope: { name: string; required: boolean }): boolean =>
  scope.required || scope.name === 'openid'

/** As in IdentityServer4, `offline_access` needs consent every time (OIDC Core §11). */
export async function needsConsent(
  { store }: Needs<'store'>,
  { client, scopes }: ConsentRequest,
  userId: string,
): Promise<boolean> {
  if (!client.requireConsent) return false
  if (!client.allowRememberConsent || scopes.names.includes(offlineAccess)) return true
  const remembered = (await store.consents.of(userId)).find(({ clientId }) => clientId === client.clientId)
  return !scopes.names.every((name) => remembered?.scopes.includes(name))
}

/** Returns the ticked scopes, or undefined if the user refused, ticked none or left out a required one. */
export function consentedScopes(
  { registry }: Needs<'registry'>,
  { client, scopes }: ConsentRequest,
  decision: Omit<ConsentDecision, 'remember'>,
) {
  const names = scopes.names.filter((name) => decision.scopes.includes(name))
  const lacksRequired = [...scopes.identity, ...scopes.api].some(
    (scope) => isRequired(scope) && !names.includes(scope.name),
  )
  if (!decision.allowed || lacksRequired || names.every((name) => name === offlineAccess)) return undefined
  return forResources(allowedScopes(registry(), client, names), scopes.limitedTo)
}

export const remembersConsent = (client: Client): boolean =>
  client.requireConsent && client.allowRememberConsent

/** If `scopes` is undefined, the user refused. */
export const consentEvent = (
  { clientId }: Client,
  userId: string,
  scopes: Scopes | undefined,
  more: Details,
): Occurrence => ({
  type: scopes ? 'consent.granted' : 'consent.denied',
  userId,
  clientId,
  details: { scopes: scopes?.names, ...more },
})

/** Replaces any stored consent. If the user refused or did not ask to remember, none stays stored. */
export function recordConsent(
  { store, clock }: Needs<'store' | 'clock'>,
  client: Client,
  userId: string,
  { scopes, remember }: { readonly scopes: Scopes | undefined; readonly remember: boolean },
): Promise<void> {
  const { clientId, consentLifetime } = client
  const remembered = remember && remembersConsent(client) ? scopes?.names : undefined
  const expiresAt = consentLifetime && clock() + consentLifetime * 1000

  return store.transaction(async ({ consents, audit }) => {
    if (remembered) await consents.remember(userId, { clientId, scopes: remembered }, expiresAt)
    else await consents.forget(userId, clientId)
    await audit.record(consentEvent(client, userId, scopes, { remembered: remembered !== undefined }))
  })
}
