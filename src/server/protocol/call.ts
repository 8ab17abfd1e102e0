import type { Facts } from '../log.js'
import type { Params } from './params.js'

/** A request to one of the endpoints that programs call, with nothing of HTTP left in it. */
export interface Call {
  readonly params: Params
  readonly authorization: string | undefined
  readonly address: string
  note(facts: Facts): void
}
