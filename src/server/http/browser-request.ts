import type { Facts } from '../core/log.js'
import type { Entries } from '../core/params.js'
import type { SignedIn } from '../identity/sessions/sessions.js'
import type { KeptSession } from '../store/repositories/sessions.js'

/** What the protocol rules need to know about a browser's request, free of HTTP details. */
export interface BrowserRequest {
  /** The request id, by which an operator finds out why the request was refused. */
  readonly id: string
  /** The caller's IP address. */
  readonly address: string
  readonly signedIn: SignedIn | undefined
  /** The browser's session, even if it has expired. Its apps may still be signed in. */
  readonly heldSession: KeptSession | undefined
  /** This is set if nobody is signed in only because a directory is down. Throw it wherever a user is needed. */
  readonly outage: Error | undefined
  /** True for a cross-site POST, which comes without Lax cookies. A redirect to a GET brings them back. */
  readonly mayHideSession: boolean
  /** Whether a repeated form has just sent the browser here again. It is true once for each repeat. */
  followsRepeat(): Promise<boolean>
  note(facts: Facts): void
}

/** Where the browser goes next. */
export type Navigation =
  | { readonly kind: 'redirect'; readonly url: string; readonly status?: 303 | undefined }
  | { readonly kind: 'form-post'; readonly url: string; readonly fields: Entries }
