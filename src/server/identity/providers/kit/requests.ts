import { FetchFailure, isOutage, withoutQuery } from '../../../../wire/fetch-json.js'
import { isRecord } from '../../../../wire/options.js'
import { sendRequest } from '../../../platform/outbound/index.js'
import { failed, ProviderFailure } from './provider.js'

export type Fetch = (url: string, init?: RequestInit) => Promise<Response>

/** Throws a `FetchFailure` again as a `ProviderFailure`, and any other error unchanged. */
export function rethrowFetchFailure(error: unknown): never {
  if (!(error instanceof FetchFailure)) throw error
  throw new ProviderFailure(error.code === 'bad_answer' ? 'failed' : 'unavailable', error.message)
}

/** Returns the function that calls a provider. It rejects if the provider is down or limits our rate. */
export const providerFetch =
  (timeoutSeconds: number): Fetch =>
  async (url, init = {}) => {
    const limits = { timeoutMs: timeoutSeconds * 1000 }
    const { status, headers, text } = await sendRequest(url, init, limits).catch(rethrowFetchFailure)
    if (isOutage(status)) {
      throw new ProviderFailure('unavailable', `${withoutQuery(url)} answered with status ${status}`)
    }
    return new Response(text || null, { status, headers })
  }

export interface ApiResponse {
  readonly status: number
  readonly headers: Headers
  /** The parsed body, whatever the status. It is `undefined` if the body is not JSON. */
  readonly json: unknown
  /** These two throw unless the status is 200 and the body has the expected shape. */
  object(): Record<string, unknown>
  list(): Record<string, unknown>[]
}

interface ApiRequest {
  readonly accessToken?: string
  readonly headers?: Readonly<Record<string, string>>
  /** If this is set, the request is a POST with this value as JSON. */
  readonly body?: object
}

export async function callApi(send: Fetch, url: string, request: ApiRequest = {}): Promise<ApiResponse> {
  const { accessToken, body } = request
  // Node would refuse such a header too, but its error message would quote the token.
  if (accessToken && !/^[\x21-\x7e]+$/.test(accessToken))
    throw failed('the access token is not printable ASCII')

  const response = await send(url, {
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
    if (status !== 200) throw failed(`${withoutQuery(url)} answered with status ${status}`)
    if (!value) throw failed(`${withoutQuery(url)} did not answer with the JSON that was expected`)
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
