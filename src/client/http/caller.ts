import { inBrowser, keepsBackgroundWork } from '../../wire/runtime/host.js'
import { ClientError } from '../core/client-error.js'
import { withDeadline } from '../core/deadline.js'
import { buffered, type OutgoingRequest, replayable } from '../core/outgoing-request.js'
import type { AttemptResult } from '../core/result.js'
import { watchRequest } from './blame.js'
import { circuitBreaker } from './circuit-breaker.js'
import type { CallConduct, ClientOptions } from './client-options.js'
import { mayRepeat, retryPolicy, withRetries } from './retry.js'
import { type CallState, send } from './send.js'
import { addTrace } from './trace.js'

export interface Call {
  /** Names the call in errors. */
  readonly name: string
  readonly conduct: CallConduct
  readonly signal: AbortSignal | null | undefined
  /** The response is returned with its body unread. */
  readonly leavesBody: boolean
  request(): OutgoingRequest | Promise<OutgoingRequest>
  /** This runs inside each attempt, so a body that breaks off is retried. */
  read(response: Response): AttemptResult | Promise<AttemptResult>
}

/** Runs each call inside these layers, outermost first: total timeout, retries, circuit breaker, attempt timeout. */
export function createCaller(options: ClientOptions) {
  const { trace = !inBrowser, circuitBreaker: breaking } = options
  const defaultRetries = retryPolicy(options.retry)
  const breaker = breaking ? circuitBreaker(breaking === true ? {} : breaking) : undefined
  // On an edge runtime, one request may not cancel another's call.
  const inFlight = keepsBackgroundWork ? new Set<(reason: unknown) => void>() : undefined
  let isClosed = false

  async function perform(
    call: Call,
    state: CallState,
    timeoutMs: number,
    signal: AbortSignal,
  ): Promise<AttemptResult> {
    const { name, conduct } = call
    const unreadBody = unreadBodyOf(call)
    const { attemptTimeoutMs = options.attemptTimeoutMs } = conduct
    const retries = retryPolicy(conduct.retry, defaultRetries)

    const given = await replayable(await call.request())
    const request = state.auth?.signsBody ? await buffered(given) : given
    if (trace || conduct.traceFrom) await addTrace(request.headers, conduct.traceFrom)

    const source = () => state.waitsFor
    const watched = breaker && watchRequest(request, call.signal)
    const exchange = async (until: AbortSignal) =>
      call.read(await send(watched?.request ?? request, state, until))
    const limited = () =>
      attemptTimeoutMs
        ? withDeadline(
            { call: `An attempt at ${name}`, timeoutMs: attemptTimeoutMs, signal, unreadBody, source },
            exchange,
          )
        : exchange(signal)
    const attempt = watched
      ? () => breaker({ name, signal, run: limited, blamesApi: watched.blamesApi })
      : limited

    if (!mayRepeat(request, Boolean(conduct.retry))) return attempt()
    return withRetries(retries, { timeoutMs, signal }, attempt)
  }

  return {
    run(call: Call): Promise<AttemptResult> {
      if (isClosed) return Promise.reject(closed())
      const { auth = options.auth, timeoutMs = options.timeoutMs ?? 30_000 } = call.conduct
      const state: CallState = { auth, transport: options.fetch, hasRenewed: false, waitsFor: 'api' }
      const limits = {
        call: call.name,
        timeoutMs,
        signal: call.signal,
        unreadBody: unreadBodyOf(call),
        source: () => state.waitsFor,
        inFlight,
      }
      return withDeadline(limits, (signal) => perform(call, state, timeoutMs, signal))
    },

    async close(): Promise<void> {
      isClosed = true
      for (const end of inFlight ?? []) end(closed())
      await options.auth?.close?.()
    },
  }
}

const unreadBodyOf = ({ leavesBody }: Call) =>
  leavesBody ? ({ response }: AttemptResult) => response.body : undefined

const closed = () => new ClientError('cancelled', 'The client has been closed')
