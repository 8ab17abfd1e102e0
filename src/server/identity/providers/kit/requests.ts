import { networkCause } from '../../../../wire/fetch-json.js'
import { isRecord } from '../../../../wire/options.js'
import { failed, ProviderFailure } from './provider.js'

const longestAnswer = 1024 * 1024

export type Fetch = (url: string, init?: RequestInit) => Promise<Response>

/** Without its query, which for Facebook holds tokens. */
const nameOf = (url: string) => url.split('?', 1)[0]

/** Every call to a provider, within a limit of time and of size. An outage or a throttle is never an answer. */
export const boundedFetch =
  (timeoutSeconds: number): Fetch =>
  async (url, init) => {
    const signal = AbortSignal.timeout(timeoutSeconds * 1000)
    const unavailable = (problem: string) => new ProviderFailure('unavailable', `${nameOf(url)} ${problem}`)
    const headers = new Headers(init?.headers)
    // GitHub refuses a call without one.
    if (!headers.has('user-agent')) headers.set('user-agent', 'postern')

    try {
      // A redirect could carry a secret away.
      const response = await fetch(url, { ...init, headers, signal, redirect: 'manual' })
      const body = await bodyOf(url, response)
      const { status } = response
      if (status >= 500 || status === 429) throw unavailable(`answered with status ${status}`)
      return new Response(body.length > 0 ? body : null, { status, headers: response.headers })
    } catch (error) {
      if (error instanceof ProviderFailure) throw error
      throw unavailable(
        signal.aborted
          ? `gave no answer within ${timeoutSeconds} s`
          : `is unreachable: ${networkCause(error)}`,
      )
    }
  }

async function bodyOf(url: string, { body }: Response) {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of body ?? []) {
    size += chunk.byteLength
    if (size > longestAnswer) throw failed(`${nameOf(url)} answered with more than ${longestAnswer} bytes`)
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}

export interface ApiAnswer {
  readonly status: number
  readonly headers: Headers
  /** Whatever the status. Undefined if it is not JSON. */
  readonly json: unknown
  /** Each throws unless the status is 200 and the answer has that shape. */
  object(): Record<string, unknown>
  list(): Record<string, unknown>[]
}

interface ApiRequest {
  readonly accessToken?: string
  readonly headers?: Readonly<Record<string, string>>
  /** Sent as JSON, in a POST. */
  readonly body?: object
}

export async function callApi(fetch: Fetch, url: string, request: ApiRequest = {}): Promise<ApiAnswer> {
  const { accessToken, body } = request
  // Node's own refusal of such a header would quote it.
  if (accessToken && !/^[\x21-\x7e]+$/.test(accessToken))
    throw failed('the access token is not printable ASCII')

  const response = await fetch(url, {
    ...(body && { method: 'POST', body: JSON.stringify(body) }),
    headers: {
      accept: 'application/json',
      ...(accessToken && { authorization: `Bearer ${accessToken}` }),
      ...(body && { 'content-type': 'application/json' }),
      ...request.headers,
    },
  })
  const { status, headers } = response
  const json: unknown = await response.json().catch(() => undefined)

  function shaped<Shape>(value: Shape | false): Shape {
    if (status !== 200) throw failed(`${nameOf(url)} answered with status ${status}`)
    if (!value) throw failed(`${nameOf(url)} did not answer with the JSON that was expected`)
    return value
  }
  return {
    status,
    headers,
    json,
    object: () => shaped(isRecord(json) && json),
    list: () => shaped(Array.isArray(json) && json.filter(isRecord)),
  }
}
