import type { X509Certificate } from 'node:crypto'
import type { Facts } from './log.js'
import type { Params } from './params.js'

/** A request to an OAuth endpoint, in a form that does not depend on HTTP. */
export interface ProtocolRequest {
  readonly method: string
  /** The endpoint's public URL. */
  readonly url: string
  readonly params: Params
  readonly authorization: string | undefined
  readonly dpopProof: string | undefined
  /** The caller has proved that it holds the certificate's key. Nothing else about it has been checked. */
  readonly certificate: X509Certificate | undefined
  readonly address: string
  note(facts: Facts): void
}
