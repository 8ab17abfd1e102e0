import type { OutgoingRequest } from './outgoing-request.js'

/** How a client proves itself. Make one with `clientCredentials`; its members are not public. */
export interface Credential {
  /** Called for each request to the client's own origin, and for no other. Rejects with a `ClientError`. */
  prove(request: OutgoingRequest): Promise<Proof>
}

export interface Proof {
  readonly headers: Readonly<Record<string, string>>
  /** Called after a 401. A credential that has it can do better next time, and gets one more try. */
  discard?(): void
}
