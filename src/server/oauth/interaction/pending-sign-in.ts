import { hash } from 'node:crypto'
import { continuation } from '../../core/continuation.js'
import { newId } from '../../core/ids.js'
import type { RequestContext } from '../../http/page-route.js'
import type { Services } from '../../http/services.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { Destination } from './destination.js'

/** A sign-in that waits for its second factor. It is a sealed cookie and no session, so it opens nothing. */
export interface PendingSecondFactor {
  readonly id: string
  readonly authentication: Authentication
  readonly rememberMe: boolean | undefined
}

/** Long enough to install an authenticator app. */
const lifetime = 15 * 60_000

const sealing = continuation<PendingSecondFactor & { readonly leadsTo: string }>('half-signed-in', lifetime)

const digestOf = ({ returnUrl }: Destination) => hash('sha256', returnUrl, 'base64url')

export function savePendingSecondFactor(
  { cookies }: RequestContext,
  services: Services,
  half: Omit<PendingSecondFactor, 'id'>,
  destination: Destination,
): void {
  cookies.set('halfSignIn', sealing.seal(services, { ...half, id: newId(), leadsTo: digestOf(destination) }))
}

/** Only on the way to its own destination, so that one which was abandoned does not turn up elsewhere. */
export function findPendingSecondFactor(
  { cookies }: RequestContext,
  services: Services,
  destination: Destination,
): PendingSecondFactor | undefined {
  const half = sealing.open(services, cookies.get('halfSignIn') ?? '')
  return half?.leadsTo === digestOf(destination) ? half : undefined
}

export const spendPendingSecondFactor = (
  { store, clock }: Services,
  { id }: PendingSecondFactor,
): Promise<boolean> => store.usedIds.spend('challenge', id, clock() + lifetime)
