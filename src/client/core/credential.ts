import type { StepUp } from '../../wire/challenges/step-up.js'
import { isRecord, type OptionRule } from '../../wire/options.js'
import type { OutgoingRequest } from './outgoing-request.js'

/** Authenticates a client's requests. Make one with `clientCredentials` or the like. Its members are not public. */
export interface Credential {
  /**
   * Is called for each request to the client's own origin, including retries and redirects, and never for another
   * origin. Only the proof's headers are added to the request afterwards. It rejects with a `ClientError`.
   */
  prove(request: OutgoingRequest): Promise<Proof>
  /** If true, a streamed body is buffered first, so that `prove` can call `bodyBytes`. */
  readonly signsBody?: boolean
  /** Replaces the global `fetch` for a credential that belongs to the connection, such as a certificate. */
  readonly transport?: Transport
  /** Frees connections and timers. Several clients may share a credential, so it must work again afterwards. */
  close?(): Promise<void>
}

export interface Proof {
  /** These replace the caller's headers of the same name. */
  readonly headers: Readonly<Record<string, string>>
  /** Is called after a 401, to drop the rejected token. If it is present, the request is tried once more. */
  discard?(): void
  /** Inspects each response. If it returns true, as for a DPoP nonce, the request is resent with a new proof. */
  needsRetry?(response: Response): boolean
  /** Is called if the API asks for a better sign-in. The call then rejects with the error that this returns. */
  readonly stepUpError?: ((stepUp: StepUp) => Error) | undefined
}

/** A `fetch` with its own connections. It is never asked to follow a redirect. */
export type Transport = (url: string | URL, init: RequestInit) => Promise<Response>

export const credential: OptionRule = {
  expected: 'a credential, such as clientCredentials({ … })',
  accepts: (value) => isRecord(value) && typeof value.prove === 'function',
}
