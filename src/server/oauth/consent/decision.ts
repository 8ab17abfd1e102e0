import type { Client } from '../../config/schema/client.js'
import type { Details, Occurrence } from '../../core/audit-event.js'
import { forResources } from '../../identity/resources/resource-indicators.js'
import { allowedScopes, offlineAccess, type Scopes } from '../../identity/resources/scopes.js'
import type { Needs } from '../../identity/services.js'
import type { Authentication } from '../../store/repositories/sessions.js'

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

export const rememberedConsent = async ({ store }: Needs<'store'>, { clientId }: Client, userId: string) =>
  (await store.consents.of(userId)).find((consent) => consent.clientId === clientId)

/**
 * Returns the scopes that may be granted without asking, or undefined if the user must be asked. For a renewal, a
 * remembered answer covers `offline_access` too.
 */
export async function scopesWithoutAsking(
  services: Needs<'store' | 'registry'>,
  request: ConsentRequest,
  userId: string,
  { isRenewal }: { readonly isRenewal: boolean },
): Promise<Scopes | undefined> {
  const { client, scopes } = request
  if (!client.requireConsent) return scopes
  const mayRemember = isRenewal ? remembersConsent(client) : canRemember(request)
  const remembered = mayRemember && (await rememberedConsent(services, client, userId))
  if (!remembered) return undefined
  if (scopes.names.every((name) => remembered.scopes.includes(name))) return scopes

  // The same question gets the same answer. An app that needs a refused scope can ask for it in another request.
  const answered = [...remembered.scopes, ...(remembered.refused ?? [])]
  const isSameQuestion =
    answered.length === scopes.names.length && answered.every((name) => scopes.names.includes(name))
  return isSameQuestion
    ? consentedScopes(services, request, { allowed: true, scopes: remembered.scopes })
    : undefined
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

const remembersConsent = (client: Client): boolean => client.requireConsent && client.allowRememberConsent

/** As in IdentityServer4, a request for `offline_access` needs consent every time (OIDC Core §11). */
export const canRemember = ({ client, scopes }: ConsentRequest): boolean =>
  remembersConsent(client) && !scopes.names.includes(offlineAccess)

/** A stored consent covers all of the user's organizations, so a connection's session neither gives nor ends one. */
export const mayStoreConsent = ({ connection }: Authentication): boolean => connection === undefined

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

/**
 * Replaces any stored consent. If the user refused or did not ask to remember, none stays stored. Offline access lasts
 * until it is withdrawn, so the answer that allows it is remembered too.
 */
export function recordConsent(
  { store, clock }: Needs<'store' | 'clock'>,
  { client, scopes: asked }: ConsentRequest,
  authentication: Authentication,
  { scopes, remember }: { readonly scopes: Scopes | undefined; readonly remember: boolean },
): Promise<void> {
  const { clientId, consentLifetime } = client
  const { userId } = authentication
  if (!mayStoreConsent(authentication))
    return store.audit.record(consentEvent(client, userId, scopes, { remembered: false }))

  const isLasting = remember || scopes?.names.includes(offlineAccess)
  const remembered = isLasting && remembersConsent(client) ? scopes?.names : undefined
  const refused = asked.names.filter((name) => !remembered?.includes(name))
  const expiresAt = consentLifetime && clock() + consentLifetime * 1000

  return store.transaction(async ({ consents, audit }) => {
    if (remembered) await consents.remember(userId, { clientId, scopes: remembered, refused }, expiresAt)
    else await consents.forget(userId, clientId)
    await audit.record(consentEvent(client, userId, scopes, { remembered: remembered !== undefined }))
  })
}
