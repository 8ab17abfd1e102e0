import { type StepUp, stepUpIn } from '../../wire/challenges/step-up.js'
import { recogniseAcrossCopies } from '../../wire/runtime/copies.js'

/**
 * - `unreachable`: no connection, a broken one, or an authority that answers 429 or 5xx.
 * - `timed_out`: no response in time.
 * - `token_refused`: the authority would not give a token; `body` holds its OAuth error.
 * - `api_error`: the API responded with a status outside 200 to 299.
 * - `bad_answer`: a response that cannot be used, such as broken JSON, a bad discovery document or endless redirects.
 * - `other_origin`: the URL lies outside the origin of `baseUrl`, so nothing was sent.
 * - `circuit_open`: the API has been failing, so nothing was sent.
 * - `store_failed`: the token store could not be read or written, or a workload's own token could not be had.
 * - `cancelled`: the caller's own signal, or `close`, ended the call.
 */
export type ClientErrorCode =
  | 'unreachable'
  | 'timed_out'
  | 'token_refused'
  | 'api_error'
  | 'bad_answer'
  | 'other_origin'
  | 'circuit_open'
  | 'store_failed'
  | 'cancelled'

interface Details {
  readonly source?: 'api' | 'authority'
  readonly body?: unknown
  readonly text?: string
  readonly response?: Response
  readonly cause?: unknown
}

/**
 * The response is kept outside the error, so that logging it prints neither the URL's query nor a cookie. A private
 * field would do that too, but would make the types of two installed copies differ.
 */
const responses = new WeakMap<ClientError, Response>()

/**
 * Why a call failed. The verbs return it as `error`, and `fetch` rejects with it.
 *
 * @example
 * const result = await products.get('/products')
 * if (!result.ok && result.error.code === 'token_refused') console.error(result.error.message)
 */
export class ClientError extends Error {
  override readonly name = 'ClientError'
  /** Says what kind of failure this is. */
  readonly code: ClientErrorCode
  /** The server that caused the failure. */
  readonly source: 'api' | 'authority'
  /** The response body: parsed if it is JSON, and otherwise its text. */
  readonly body: unknown
  /** The API's response body, unparsed. */
  readonly text: string | undefined

  constructor(code: ClientErrorCode, message: string, details: Details = {}) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined)
    this.code = code
    this.source = details.source ?? 'api'
    this.body = details.body
    this.text = details.text
    if (details.response) responses.set(this, details.response)
  }

  /** The API's response, if there was one. Its body has been read into `text`. */
  get response(): Response | undefined {
    return responses.get(this)
  }

  /** What the API asks of the user's next sign-in, if it refused the call with a challenge of RFC 9470. */
  get stepUp(): StepUp | undefined {
    return stepUpIn(this.response?.status, this.response?.headers.get('www-authenticate'))
  }
}

recogniseAcrossCopies(ClientError, 'ClientError')
