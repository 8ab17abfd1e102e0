import { OAuthError } from '../../core/oauth-error.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import { isOlderThan, needsStepUp, objectionTo } from '../../identity/requirements/sign-in-need.js'
import { forResources } from '../../identity/resources/resource-indicators.js'
import { allowedScopes, type Scopes } from '../../identity/resources/scopes.js'
import type { Services } from '../../identity/services.js'
import type { SignedIn } from '../../identity/sessions/sessions.js'
import { type ConsentDecision, consentEvent, consentedScopes } from '../consent/decision.js'
import { newGrant } from '../tokens/issuance.js'
import { grantExpiry } from '../tokens/refresh-expiry.js'
import { normalizeUserCode } from './user-code.js'

export interface WaitingDevice {
  readonly state: 'waiting'
  readonly userCode: string
  readonly client: RegisteredClient
  readonly scopes: Scopes
  readonly expiresAt: number
}

export type DeviceLookUp =
  WaitingDevice | { readonly state: 'unknown' | 'throttled' | 'sign-in-again' | 'step-up' }

/** RFC 8628 §3.3. Wrong codes count as failed sign-ins of the address, since a code is short enough to guess (§5.1). */
export async function findDevice(
  services: Services,
  typed: string,
  signedIn: SignedIn,
  address: string,
): Promise<DeviceLookUp> {
  const { store, registry, signInThrottle, clock } = services
  const { session } = signedIn
  const forgive = signInThrottle.begin(address)
  if (!forgive) return { state: 'throttled' }
  const userCode = normalizeUserCode(typed)
  const request = await store.deviceCodes.findPending(userCode)
  const client = request && registry().clients.get(request.clientId)
  if (!request || !client) return { state: 'unknown' }
  forgive()

  const objection = objectionTo(session.authentication, client)
  if (objection) throw new OAuthError('access_denied', objection, { status: 403 })
  if (isOlderThan(client.userSsoLifetime, session.authentication, clock())) return { state: 'sign-in-again' }
  if (await needsStepUp(services, signedIn, client)) return { state: 'step-up' }
  const scopes = forResources(allowedScopes(registry(), client, request.scopes), request.resources)
  return { state: 'waiting', userCode, client, scopes, expiresAt: request.expiresAt }
}

export function decideForDevice(
  services: Services,
  device: WaitingDevice,
  { session }: SignedIn,
  decision: ConsentDecision,
) {
  const { client, userCode, expiresAt } = device
  const scopes = consentedScopes(services, device, decision)
  const grant =
    scopes && newGrant(client, scopes, { authentication: session.authentication, sessionId: session.id })
  return services.store.transaction(async ({ deviceCodes, grants, audit }) => {
    if (!(await deviceCodes.decide(userCode, grant?.id))) return 'unknown'
    await audit.record(consentEvent(client, session.authentication.userId, scopes, { device: true }))
    if (!grant) return 'denied'
    await grants.save(grant, grantExpiry(client, expiresAt))
    return 'approved'
  })
}
