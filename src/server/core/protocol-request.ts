import type { X509Certificate } from 'node:crypto'
import type { Facts } from './log.js'
import type { Params } from './params.js'

/** A request to one of the endpoints that programs call, with nothing of HTTP left in it. */
export interface ProtocolRequest {
  readonly method: string
  /** The endpoint's public URL. */
  readonly url: string
  readonly params: Params
  readonly authorization: string | undefined
  readonly dpopProof: string | undefined
  /** Its holder has proved the key, but nothing else about it has been checked. */
  readonly certificate: X509Certificate | undefined
  readonly address: string
  note(facts: Facts): void
}
