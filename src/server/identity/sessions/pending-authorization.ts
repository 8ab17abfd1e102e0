import { isLocalUrl } from '../../../wire/local-url.js'
import { continuation } from '../../core/continuation.js'
import { invalidRequest } from '../../core/oauth-error.js'
import type { Entries } from '../../core/params.js'
import type { Session } from '../../store/repositories/sessions.js'
import type { Needs } from '../services.js'

/** An authorize request in progress. Its request object or pushed request has already been resolved. */
export interface PendingAuthorization {
  readonly entries: Entries
  readonly signed?: boolean | undefined
  /** When the app sent the request. */
  readonly startedAt?: number
  /** This is set for a pushed request, so that it is granted only once however often its URL is opened. */
  readonly pushed?: { readonly id: string; readonly expiresAt: number }
  /** This identifies the sign-in that the user made for this request, if they made one. */
  readonly signIn?: string
  /** The scopes that the user has just allowed for this request, in the sign-in that `signInOf` names. */
  readonly consent?:
    | {
        readonly scopes: readonly string[]
        readonly signIn: string
        readonly expiresAt: number
      }
    | undefined
  /** The APIs that the consent page names for a self-registered client. Its grant can have no others. */
  readonly apis?: readonly string[]
  /** A digest of what that client said about itself when the page was shown. */
  readonly shownAs?: string | undefined
  /** What this user has chosen on the organization chooser. They may have chosen none. */
  readonly choice?: { readonly userId: string; readonly organizationId: string | undefined }
  /** This is set if that sign-in was refused or hit an outage, or if the user said no. The client is told on resuming. */
  readonly failure?: { readonly reason: string; readonly isOutage?: boolean; readonly isDenial?: boolean }
}

type Dependencies = Needs<'vault' | 'clock' | 'urls'>

const sealing = continuation<PendingAuthorization>('pending-authorization')

const parameterNames = new Set(
  `client_id redirect_uri response_type response_mode scope state nonce code_challenge code_challenge_method prompt
  max_age login_hint ui_locales acr_values id_token_hint resource dpop_jkt organization`.split(/\s+/),
)

export const isKnownParameter = (name: string): boolean => parameterNames.has(name)

/** Drops unknown parameters, so that nothing else from a client, such as its credentials, is stored. */
export const knownEntries = (entries: Entries): Entries => entries.filter(([name]) => isKnownParameter(name))

export const signInOf = ({ id, authentication }: Session): string => `${id}.${authentication.time}`

/** A sign-in counts as new long enough to consent, but not when the URL is later reopened from history. */
const signInCountsFor = 5 * 60_000

export const hasOwnSignIn = (pending: PendingAuthorization, session: Session, now: number): boolean =>
  pending.signIn === signInOf(session) && now - session.authentication.time < signInCountsFor

export const sealPending = (services: Dependencies, pending: PendingAuthorization): string =>
  sealing.seal(services, { ...pending, entries: knownEntries(pending.entries) })

export function openPending(services: Dependencies, sealed: string): PendingAuthorization {
  const pending = sealing.open(services, sealed)
  if (!pending) throw invalidRequest('this sign-in link is damaged or has expired')
  return pending
}

export const resumePath = (services: Dependencies, pending: PendingAuthorization): string =>
  services.urls.path('authorizeCallback', { pending: sealPending(services, pending) })

function sealedIn({ urls }: Dependencies, returnUrl: string): string | null {
  const { pathname, searchParams } = new URL(returnUrl, urls.origin)
  return pathname === urls.path('authorizeCallback') ? searchParams.get('pending') : null
}

/** Returns the authorize request that a return URL resumes, if it resumes one. */
export function pendingFromReturnUrl(
  services: Dependencies,
  returnUrl: string,
): PendingAuthorization | undefined {
  const sealed = sealedIn(services, returnUrl)
  return sealed === null ? undefined : openPending(services, sealed)
}

/** Says which app a page's `pending` or `returnUrl` came from, even if its request has expired. */
export function senderOfPending(services: Dependencies, params: URLSearchParams) {
  const returnUrl = params.get('returnUrl') ?? undefined
  const sealed = params.get('pending') ?? (isLocalUrl(returnUrl) ? sealedIn(services, returnUrl) : null) ?? ''
  const entries = new Map(sealing.openAtAnyAge(services, sealed)?.entries)
  const clientId = entries.get('client_id')
  if (clientId === undefined) return undefined
  return { clientId, redirectUri: entries.get('redirect_uri'), hasExpired: !sealing.open(services, sealed) }
}
