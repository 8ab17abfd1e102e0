import { networkCause } from '../../wire/fetch-json.js'
import { ClientError } from './client-error.js'

/** The result of `get`, `post` and the other methods. `status` is 0 if the API did not respond. */
export type Result<Body> =
  | { readonly ok: true; readonly status: number; readonly headers: Headers; readonly body: Body }
  | { readonly ok: false; readonly status: number; readonly headers: Headers; readonly error: ClientError }

export const BODY_FORMS = ['json', 'text', 'bytes', 'stream'] as const
export type BodyForm = (typeof BODY_FORMS)[number]

/** One attempt's response, with its body if the call reads it. */
export interface AttemptResult {
  readonly response: Response
  readonly content?: string | Uint8Array | ReadableStream<Uint8Array>
}

export const JSON_TYPE = /^(application|text)\/([^;]+\+)?json\s*(;|$)/i

export const failure = (error: ClientError): Result<never> => ({
  ok: false,
  status: error.response?.status ?? 0,
  headers: error.response?.headers ?? new Headers(),
  error,
})

/** An error response is always read as text, whatever `form` says. */
export async function readResponse(
  call: string,
  response: Response,
  form?: BodyForm,
): Promise<AttemptResult> {
  if (response.ok && form === 'stream') return { response, content: response.body ?? new Blob().stream() }
  try {
    const wantsBytes = response.ok && form === 'bytes'
    return {
      response,
      content: wantsBytes ? new Uint8Array(await response.arrayBuffer()) : await response.text(),
    }
  } catch (cause) {
    throw new ClientError('unreachable', `${call} broke off: ${networkCause(cause)}`, { cause, response })
  }
}

/** Without a `form`, JSON becomes a value, an empty body `undefined`, and anything else stays text. */
export function resultOf(
  call: string,
  { response, content }: AttemptResult,
  form?: BodyForm,
): Result<unknown> {
  const { ok, status, headers } = response
  if (typeof content !== 'string' || (ok && form === 'text'))
    return { ok: true, status, headers, body: content }

  const text = content
  let body: unknown = text === '' ? undefined : text
  try {
    if (text !== '' && (form === 'json' || JSON_TYPE.test(headers.get('content-type') ?? ''))) {
      body = JSON.parse(text)
    }
  } catch {
    if (ok)
      return failure(new ClientError('bad_answer', `${call} gave broken JSON`, { body, text, response }))
  }

  if (ok) return { ok, status, headers, body }
  const message = `${call} was answered with status ${status}`
  return failure(new ClientError('api_error', message, { body, text, response }))
}
