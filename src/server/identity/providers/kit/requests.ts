import { setTimeout as pause } from 'node:timers/promises'
import { FetchFailure, isOutage, withoutQuery } from '../../../../wire/fetch-json.js'
import { isRecord } from '../../../../wire/options.js'
import { retryAfter } from '../../../../wire/retry-after.js'
import { sendRequest, type Transport } from '../../../platform/outbound/index.js'
import { failed, ProviderFailure } from './provider.js'
import { standardThrottleIn, type ThrottleReader } from './throttles.js'

export type Fetch = (url: string, init?: RequestInit) => Promise<Response>

/** Throws a `FetchFailure` again as a `ProviderFailure`, and any other error unchanged. */
export function rethrowFetchFailure(error: unknown): never {
  if (!(error instanceof FetchFailure)) throw error
  throw new ProviderFailure(error.code === 'bad_answer' ? 'failed' : 'unavailable', error.message)
}

/** A sign-in sits out this much throttling of one request. A longer wait is passed on to the caller. */
const MAX_WAIT_MS = 2000
/** Discord counts each throttled request towards banning our IP address, so there are few. */
const MAX_ATTEMPTS = 3

/**
 * Returns the function that calls a provider. It rejects as `unavailable` if the provider is down or limits
 * our rate. `timeoutSeconds` covers all attempts and the waits between them.
 */
export const providerFetch =
  (timeoutSeconds: number, throttleIn?: ThrottleReader, transport?: Transport): Fetch =>
  async (url, init = {}) => {
    let timeoutMs = timeoutSeconds * 1000
    const endsAt = performance.now() + timeoutMs
    let patienceMs = Math.min(MAX_WAIT_MS, timeoutMs / 2)

    for (let attempt = 1; ; attempt++) {
      const { status, headers, text } = await sendRequest(url, init, { timeoutMs, transport }).catch(
        rethrowFetchFailure,
      )
      const response = { status, headers, json: jsonIn(text) }
      const throttle = throttleIn?.(response) ?? standardThrottleIn(response)
      const answered = `${withoutQuery(url)} answered with status ${status}`
      if (!throttle) {
        // An outage is not retried, because the provider may have spent the code or the refresh token.
        if (isOutage(status) || status === 408) throw unavailable(answered, retryAfter(headers))
        return new Response(text || null, { status, headers })
      }

      const { waitMs } = throttle
      timeoutMs = Math.floor(endsAt - performance.now() - (waitMs ?? 0))
      if (waitMs === undefined || waitMs > patienceMs || timeoutMs <= 0 || attempt === MAX_ATTEMPTS) {
        throw unavailable(`${answered}, which means to try later`, waitMs)
      }
      patienceMs -= waitMs
      await pause(Math.ceil(waitMs))
    }
  }

function unavailable(reason: string, waitMs: number | undefined): ProviderFailure {
  if (waitMs === undefined) return new ProviderFailure('unavailable', reason)
  const retryAfterSeconds = Math.min(Math.max(1, Math.ceil(waitMs / 1000)), 86_400)
  return new ProviderFailure('unavailable', `${reason} (in ${retryAfterSeconds} s)`, { retryAfterSeconds })
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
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
