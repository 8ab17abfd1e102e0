import { isRecord, type OptionRule } from '../../wire/options.js'
import type { OutgoingRequest } from './outgoing-request.js'

/** How a client proves itself. Make one with `clientCredentials` or its like; its members are not public. */
export interface Credential {
  /**
   * Called for each attempt at the client's own origin, retries and redirects too, and for no other origin.
   * The request is final but for the proof's own headers. Rejects with a `ClientError`.
   */
  prove(request: OutgoingRequest): Promise<Proof>
  /** Has a streamed body read into memory first, so that `prove` can call `bodyBytes`. */
  readonly signsBody?: boolean
  /** Sends in place of the global `fetch`, for a credential that lies in the connection, as a certificate does. */
  readonly transport?: Transport
  /** Frees connections and timers. Several clients may share a credential, so it must work again afterwards. */
  close?(): Promise<void>
}

export interface Proof {
  /** These replace the caller's headers of the same name. */
  readonly headers: Readonly<Record<string, string>>
  /** Called after a 401. A credential that has it can do better next time, and gets one more try. */
  discard?(): void
  /** Sees each answer first. `true` has the request proved and sent once more, as a demand for a nonce does. */
  heed?(response: Response): boolean
}

/** `fetch`, over connections of its own. It is never asked to follow a redirect. */
export type Transport = (url: string | URL, init: RequestInit) => Promise<Response>

export const credential: OptionRule = {
  expected: 'a credential, such as clientCredentials({ … })',
  accepts: (value) => isRecord(value) && typeof value.prove === 'function',
}
