import { onAbort } from './abort-listeners.js'
import { isRecord } from './options.js'

const MAX_RESPONSE_BYTES = 1024 * 1024

/** An outgoing request failed. The message names the URL and the cause, and holds no secret. */
export class FetchFailure extends Error {
  override readonly name = 'FetchFailure'
  readonly code: 'unreachable' | 'timed_out' | 'bad_answer'

  constructor(code: FetchFailure['code'], url: string, problem: string) {
    super(`${withoutQuery(url)} ${problem}`)
    this.code = code
  }
}

/** Returns a URL in the form that may be logged. Some APIs, such as Facebook's, take tokens in the query. */
export const withoutQuery = (url: string): string => url.replace(/\?.*/s, '')

export interface FetchLimits {
  /** The time limit for the whole exchange, including the body. */
  readonly timeoutMs: number
  /** The limit for the body once it is decompressed. The default is 1 MiB. */
  readonly maxBytes?: number
  readonly signal?: AbortSignal | null | undefined
  /** Replaces the global `fetch`, for example to use mutual TLS. */
  readonly transport?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
  /** If this is true, the request's timer does not keep the process alive. */
  readonly isBackground?: boolean
  /** If this is true, the response's body is discarded without being read. */
  readonly ignoresBody?: boolean
}

export interface JsonRequest extends FetchLimits {
  readonly headers?: Readonly<Record<string, string>>
  /** If this is set, the request is a POST with this body. */
  readonly form?: URLSearchParams
}

export interface JsonResponse {
  readonly status: number
  readonly headers: Headers
  /** The parsed body, or `undefined` if the body is not a JSON object. */
  readonly json: Record<string, unknown> | undefined
}

/** Fetches with a time limit and a size limit, and follows no redirect. It rejects only with a `FetchFailure`. */
export async function boundedFetch(url: string, init: RequestInit, limits: FetchLimits) {
  const { timeoutMs, signal, transport = fetch, maxBytes = MAX_RESPONSE_BYTES } = limits
  const ended = new AbortController()
  const stopListening = onAbort(signal, () => ended.abort(signal?.reason))
  const timer = setTimeout(() => ended.abort(), timeoutMs)
  if (limits.isBackground) timer.unref()
  try {
    const response = await transport(url, {
      ...init,
      // A redirect could leak a secret, or bring keys from a URL that nobody has checked.
      redirect: 'manual',
      signal: ended.signal,
    })
    if (limits.ignoresBody) await response.body?.cancel()
    const text = limits.ignoresBody ? '' : await readBounded(url, response, maxBytes)
    return { status: response.status, headers: response.headers, text }
  } catch (error) {
    if (error instanceof FetchFailure) throw error
    throw ended.signal.aborted && !signal?.aborted
      ? new FetchFailure('timed_out', url, `gave no answer within ${timeoutMs} ms`)
      : new FetchFailure('unreachable', url, `is unreachable: ${networkCause(error)}`)
  } finally {
    clearTimeout(timer)
    stopListening()
  }
}

/** Fetches a JSON object through `boundedFetch`. */
export async function fetchJson(url: string, request: JsonRequest): Promise<JsonResponse> {
  const init = {
    method: request.form ? 'POST' : 'GET',
    headers: { accept: 'application/json', ...request.headers },
    body: request.form ?? null,
  }
  const { status, headers, text } = await boundedFetch(url, init, request)
  return { status, headers, json: parseObject(text) }
}

/** Whether a status means that the server is down or busy, so that a later attempt may succeed. */
export const isOutage = (status: number): boolean => status >= 500 || status === 429

/** Returns the JSON object of a 200 response, and throws a `FetchFailure` for any other response. */
export function requireDocument(url: string, { status, json }: JsonResponse): Record<string, unknown> {
  if (status !== 200) {
    throw new FetchFailure(
      isOutage(status) ? 'unreachable' : 'bad_answer',
      url,
      `answered with status ${status}`,
    )
  }
  if (!json) throw new FetchFailure('bad_answer', url, 'did not answer with a JSON object')
  return json
}

/** Node's `fetch` says only "fetch failed", and keeps the useful part in `cause`. */
export function networkCause(error: unknown): string {
  if (!(error instanceof Error)) return 'unknown cause'
  if (error.cause instanceof Error) return networkCause(error.cause)
  return error.message || ('code' in error ? String(error.code) : error.name)
}

async function readBounded(url: string, response: Response, maxBytes: number): Promise<string> {
  if (!response.body) return ''
  const reader = response.body.getReader()
  const decoder = new TextDecoder()
  let text = ''
  let size = 0
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    size += chunk.value.byteLength
    if (size > maxBytes) {
      await reader.cancel()
      throw new FetchFailure('bad_answer', url, `answered with more than ${maxBytes} bytes`)
    }
    text += decoder.decode(chunk.value, { stream: true })
  }
  return text + decoder.decode()
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text)
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}
