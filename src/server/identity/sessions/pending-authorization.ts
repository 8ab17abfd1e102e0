import { continuation } from '../../core/continuation.js'
import { invalidRequest } from '../../core/oauth-error.js'
import type { Entries } from '../../core/params.js'
import type { Session } from '../../store/repositories/sessions.js'
import type { Needs } from '../services.js'

/** An authorize request, with any request object opened and any pushed request fetched. */
export interface Pending {
  readonly entries: Entries
  readonly signed?: boolean | undefined
  /** Set if it was pushed, so that it is granted once however often its URL is opened. */
  readonly pushed?: { readonly id: string; readonly expiresAt: number }
  /** The sign-in that was made for this very request, if one was. */
  readonly signIn?: string
  /** Set if that sign-in was refused, or could not be decided. The client is told when the request resumes. */
  readonly failure?: { readonly reason: string; readonly isOutage?: boolean }
}

type Dependencies = Needs<'vault' | 'clock' | 'urls'>

const sealing = continuation<Pending>('pending-authorization')

const parameterNames = new Set(
  `client_id redirect_uri response_type response_mode scope state nonce code_challenge code_challenge_method prompt
  max_age login_hint ui_locales acr_values id_token_hint resource dpop_jkt`.split(/\s+/),
)

export const isKnownParameter = (name: string): boolean => parameterNames.has(name)

/** Only these are kept, so that nothing else that a client sends, its credentials least of all, is stored. */
export const knownEntries = (entries: Entries): Entries => entries.filter(([name]) => isKnownParameter(name))

export const signInOf = ({ id, authentication }: Session): string => `${id}.${authentication.time}`

/** Time enough to consent. After it, the same URL out of the browser's history no longer counts as a new sign-in. */
const signInCountsFor = 5 * 60_000

export const hasOwnSignIn = (pending: Pending, session: Session, now: number): boolean =>
  pending.signIn === signInOf(session) && now - session.authentication.time < signInCountsFor

export const sealPending = (services: Dependencies, pending: Pending): string =>
  sealing.seal(services, { ...pending, entries: knownEntries(pending.entries) })

export function openPending(services: Dependencies, sealed: string): Pending {
  const pending = sealing.open(services, sealed)
  if (!pending) throw invalidRequest('this sign-in link is damaged or has expired')
  return pending
}

export const resumePath = (services: Dependencies, pending: Pending): string =>
  services.urls.path('authorizeCallback', { pending: sealPending(services, pending) })

/** The request that a sign-in page's return URL leads back to, if it leads to one. */
export function pendingBehind(services: Dependencies, returnUrl: string): Pending | undefined {
  const { pathname, searchParams } = new URL(returnUrl, services.urls.origin)
  const sealed = pathname === services.urls.path('authorizeCallback') ? searchParams.get('pending') : null
  return sealed === null ? undefined : openPending(services, sealed)
}
