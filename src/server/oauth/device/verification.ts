import { OAuthError } from '../../core/oauth-error.js'
import type { Query, RouteName } from '../../core/urls.js'
import { GuidedError } from '../../http/guidance.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import { type AcceptedSignIn, checkSignIn } from '../../identity/requirements/index.js'
import { noAccessToOrganization } from '../../identity/requirements/organization.js'
import { forResources } from '../../identity/resources/resource-indicators.js'
import { allowedScopes, type Scopes } from '../../identity/resources/scopes.js'
import type { Services } from '../../identity/services.js'
import type { SignedIn } from '../../identity/sessions/sessions.js'
import { throttled } from '../../identity/throttle/throttle.js'
import { shownNameOf } from '../../identity/users/shown-name.js'
import { type ConsentDecision, consentEvent, consentedScopes } from '../consent/decision.js'
import { newGrant } from '../tokens/issuance.js'
import { saveNewGrant } from '../tokens/organization.js'
import { grantExpiry } from '../tokens/refresh-expiry.js'
import { normalizeUserCode } from './user-code.js'

export interface WaitingDevice {
  readonly state: 'waiting'
  readonly userCode: string
  readonly client: RegisteredClient
  readonly scopes: Scopes
  readonly expiresAt: number
  readonly signIn: AcceptedSignIn
}

export type DeviceLookUp =
  | WaitingDevice
  | { readonly state: 'unknown' | 'throttled' }
  | { readonly state: 'step'; readonly step: RouteName; readonly query: Query | undefined }

interface Visitor {
  readonly ipAddress: string
  /** The id that the organization chooser sent the user back with. */
  readonly chosenOrganization: string | undefined
}

/** RFC 8628 §3.3. Codes are guessable, so a wrong one counts as a failed sign-in of the IP address (§5.1). */
export async function findDevice(
  services: Services,
  typed: string,
  { user, session: { authentication } }: SignedIn,
  { ipAddress, chosenOrganization }: Visitor,
): Promise<DeviceLookUp> {
  const { store, registry, clients, signInThrottle, urls } = services
  const userCode = normalizeUserCode(typed)
  async function lookUp() {
    const request = await store.deviceCodes.findPending(userCode)
    const client = request && (await clients.findOrFail(request.clientId))
    return request && client && { request, client }
  }
  const found = await signInThrottle.attempt(ipAddress, lookUp, (found) => !found)
  if (found === throttled) return { state: 'throttled' }
  if (!found) return { state: 'unknown' }

  const { request, client } = found
  const scopes = forResources(allowedScopes(registry(), client, request.scopes), request.resources)
  const verdict = await checkSignIn(services, {
    way: 'device_verification',
    user,
    authentication,
    client,
    scopes: scopes.names,
    organizationId:
      request.organizationId ?? (client.organization === 'required' ? chosenOrganization : undefined),
  })
  if (verdict.outcome === 'refuse') {
    const { requirement, reason } = verdict
    const description = requirement === 'organization' ? noAccessToOrganization : reason
    throw new GuidedError(new OAuthError('access_denied', description, { status: 403, reason }), {
      situation: 'notAllowed',
      signedInAs: shownNameOf(user),
      signInUrl: urls.path('login', { returnUrl: urls.path('device', { userCode }) }),
    })
  }
  if (verdict.outcome === 'step') return { state: 'step', step: verdict.step, query: verdict.query }
  return { state: 'waiting', userCode, client, scopes, expiresAt: request.expiresAt, signIn: verdict }
}

export function decideForDevice(
  services: Services,
  device: WaitingDevice,
  { session }: SignedIn,
  decision: ConsentDecision,
) {
  const { client, userCode, expiresAt, signIn } = device
  const scopes = consentedScopes(services, device, decision)
  const grant =
    scopes && newGrant(client, scopes, { authentication: session.authentication, sessionId: session.id })
  return services.store.transaction(async (records) => {
    const { deviceCodes, audit } = records
    if (!(await deviceCodes.decide(userCode, grant?.id))) return 'unknown'
    await audit.record(consentEvent(client, session.authentication.userId, scopes, { device: true }))
    if (!grant) return 'denied'
    await saveNewGrant(records, services, { client, grant, scopes, signIn }, grantExpiry(client, expiresAt))
    return 'approved'
  })
}
