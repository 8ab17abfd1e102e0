import { networkCause } from '../wire/fetch-json.js'
import { ClientError } from './client-error.js'

/** What a verb returns. `status` is 0 when the API gave no answer. */
export type Result<Body> =
  | { readonly ok: true; readonly status: number; readonly headers: Headers; readonly body: Body }
  | { readonly ok: false; readonly status: number; readonly headers: Headers; readonly error: ClientError }

const JSON_TYPE = /^application\/([^;]+\+)?json\s*(;|$)/i

export const unanswered = (error: ClientError): Result<never> => ({
  ok: false,
  status: 0,
  headers: new Headers(),
  error,
})

/** Reads JSON as a value, an empty body as `undefined`, and anything else as text. */
export async function readResult<Body>(call: string, response: Response): Promise<Result<Body>> {
  const { status, headers } = response
  const failed = (error: ClientError): Result<Body> => ({ ok: false, status, headers, error })

  let text: string
  try {
    text = await response.text()
  } catch (cause) {
    return failed(new ClientError('unreachable', `${call} broke off: ${networkCause(cause)}`, { cause }))
  }

  let body: unknown = text === '' ? undefined : text
  try {
    if (text !== '' && JSON_TYPE.test(headers.get('content-type') ?? '')) body = JSON.parse(text)
  } catch {
    if (response.ok) return failed(new ClientError('bad_answer', `${call} gave broken JSON`, { body, text }))
  }

  if (response.ok) return { ok: true, status, headers, body: body as Body }
  return failed(new ClientError('api_error', `${call} was answered with status ${status}`, { body, text }))
}
