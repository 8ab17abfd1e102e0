import type { Facts } from '../core/log.js'
import type { Entries } from '../core/params.js'
import type { SignedIn } from '../identity/sessions/sessions.js'

/** The browser that brings a request, with nothing of HTTP left in it. */
export interface BrowserRequest {
  /** The request's, by which an operator finds why it was refused. */
  readonly id: string
  readonly signedIn: SignedIn | undefined
  /** A POST from another site comes without a Lax cookie. The GET that it is redirected to has it. */
  readonly mayHideSession: boolean
  note(facts: Facts): void
}

/** Where the browser goes next. */
export type Navigation =
  | { readonly kind: 'redirect'; readonly url: string }
  | { readonly kind: 'form-post'; readonly url: string; readonly fields: Entries }
