import { isRecord } from './options.js'

const MAX_RESPONSE_BYTES = 1024 * 1024

/** A request to an authority failed. The message names the URL and the cause, and holds no secret. */
export class FetchFailure extends Error {
  override readonly name = 'FetchFailure'
  readonly code: 'unreachable' | 'timed_out' | 'bad_answer'

  constructor(code: FetchFailure['code'], url: string, problem: string) {
    super(`${url} ${problem}`)
    this.code = code
  }
}

export interface JsonRequest {
  readonly timeoutMs: number
  readonly signal?: AbortSignal | undefined
  readonly headers?: Readonly<Record<string, string>>
  /** If this is set, the request is a POST with this body. */
  readonly form?: URLSearchParams
  /** Replaces the global `fetch`, for example to use mutual TLS. */
  readonly transport?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
  /** If this is true, the request's timer does not keep the process alive. */
  readonly isBackground?: boolean
}

export interface JsonResponse {
  readonly status: number
  readonly headers: Headers
  /** The parsed body, or `undefined` if the body is not a JSON object. */
  readonly json: Record<string, unknown> | undefined
}

/** Fetches JSON with a time limit and a size limit. It rejects only with a `FetchFailure`. */
export async function fetchJson(url: string, request: JsonRequest): Promise<JsonResponse> {
  const deadline = new AbortController()
  const timer = setTimeout(() => deadline.abort(), request.timeoutMs)
  if (request.isBackground) timer.unref()
  try {
    const response = await (request.transport ?? fetch)(url, {
      method: request.form ? 'POST' : 'GET',
      headers: { accept: 'application/json', ...request.headers },
      body: request.form ?? null,
      // A redirect could leak a secret, or bring keys from a URL that nobody has checked.
      redirect: 'manual',
      signal: request.signal ? AbortSignal.any([request.signal, deadline.signal]) : deadline.signal,
    })
    return {
      status: response.status,
      headers: response.headers,
      json: parseObject(await readBounded(url, response)),
    }
  } catch (error) {
    if (error instanceof FetchFailure) throw error
    throw deadline.signal.aborted
      ? new FetchFailure('timed_out', url, `gave no answer within ${request.timeoutMs} ms`)
      : new FetchFailure('unreachable', url, `is unreachable: ${networkCause(error)}`)
  } finally {
    clearTimeout(timer)
  }
}

/** Returns the JSON object of a 200 response, and throws a `FetchFailure` for any other response. */
export function requireDocument(url: string, { status, json }: JsonResponse): Record<string, unknown> {
  if (status !== 200) {
    const isDown = status >= 500 || status === 429
    throw new FetchFailure(isDown ? 'unreachable' : 'bad_answer', url, `answered with status ${status}`)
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

async function readBounded(url: string, response: Response): Promise<string> {
  if (!response.body) return ''
  const reader = response.body.getReader()
  const decoder = new TextDecoder()
  let text = ''
  let size = 0
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    size += chunk.value.byteLength
    if (size > MAX_RESPONSE_BYTES) {
      await reader.cancel()
      throw new FetchFailure('bad_answer', url, `answered with more than ${MAX_RESPONSE_BYTES} bytes`)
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
