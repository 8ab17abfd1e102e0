import { hash } from 'node:crypto'
import { continuation } from '../../core/continuation.js'
import { newId } from '../../core/ids.js'
import type { RequestContext } from '../../http/page-route.js'
import type { Services } from '../../http/services.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { Destination } from './destination.js'

/** A sign-in that awaits a step such as the second factor. It is a sealed cookie, and gives no access. */
export interface PendingSignIn {
  readonly id: string
  readonly authentication: Authentication
  readonly rememberMe: boolean | undefined
}

/** This is long enough to install an authenticator app. */
const lifetime = 15 * 60_000

/** A sign-in can be finished in this many tabs. The limit keeps the cookie small. */
const mostTabs = 8

const sealing = continuation<PendingSignIn & { readonly leadsTo: readonly string[] }>(
  'half-signed-in',
  lifetime,
)

const digestOf = ({ returnUrl }: Destination) => hash('sha256', returnUrl, 'base64url')

/** If the same user is already half-way in other tabs, those can finish with this sign-in too. */
export function savePendingSignIn(
  { cookies }: RequestContext,
  services: Services,
  signIn: Omit<PendingSignIn, 'id'>,
  destination: Destination,
): void {
  const earlier = sealing.open(services, cookies.get('pendingSignIn') ?? '')
  const otherTabs = earlier?.authentication.userId === signIn.authentication.userId ? earlier.leadsTo : []
  const leadsTo = [...new Set([digestOf(destination)].concat(otherTabs))].slice(0, mostTabs)
  cookies.set('pendingSignIn', sealing.seal(services, { ...signIn, id: newId(), leadsTo }))
}

/** The destination must match, so that an abandoned sign-in does not reappear in an unrelated flow. */
export function findPendingSignIn(
  { cookies }: RequestContext,
  services: Services,
  destination: Destination,
): PendingSignIn | undefined {
  const signIn = sealing.open(services, cookies.get('pendingSignIn') ?? '')
  return signIn?.leadsTo.includes(digestOf(destination)) ? signIn : undefined
}

export const spendPendingSignIn = ({ store, clock }: Services, { id }: PendingSignIn): Promise<boolean> =>
  store.usedIds.spend('challenge', id, clock() + lifetime)
