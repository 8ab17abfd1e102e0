import { hash } from 'node:crypto'
import { continuation } from '../../core/continuation.js'
import { newId } from '../../core/ids.js'
import type { Visit } from '../../http/page-route.js'
import type { Services } from '../../http/services.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { Destination } from './destination.js'

/** A sign-in that waits for its second factor. It is a sealed cookie and no session, so it opens nothing. */
export interface HalfSignIn {
  readonly id: string
  readonly authentication: Authentication
  readonly rememberMe: boolean | undefined
}

/** Long enough to install an authenticator app. */
const lifetime = 15 * 60_000

const sealing = continuation<HalfSignIn & { readonly leadsTo: string }>('half-signed-in', lifetime)

const digestOf = ({ returnUrl }: Destination) => hash('sha256', returnUrl, 'base64url')

export function keepHalfSignIn(
  { cookies }: Visit,
  services: Services,
  half: Omit<HalfSignIn, 'id'>,
  destination: Destination,
): void {
  cookies.set('halfSignIn', sealing.seal(services, { ...half, id: newId(), leadsTo: digestOf(destination) }))
}

/** Only on the way to its own destination, so that one which was abandoned does not turn up elsewhere. */
export function findHalfSignIn(
  { cookies }: Visit,
  services: Services,
  destination: Destination,
): HalfSignIn | undefined {
  const half = sealing.open(services, cookies.get('halfSignIn') ?? '')
  return half?.leadsTo === digestOf(destination) ? half : undefined
}

export const spendHalfSignIn = ({ store, clock }: Services, { id }: HalfSignIn): Promise<boolean> =>
  store.usedIds.spend('challenge', id, clock() + lifetime)
