import { onAbort } from '../../wire/abort-listeners.js'
import { checkOptions, milliseconds, optional, wholeNumber } from '../../wire/options.js'
import { type Join, shareWork } from '../../wire/runtime/shared-work.js'
import { ClientError } from '../core/client-error.js'
import type { AttemptResult } from '../core/result.js'

/**
 * An attempt fails if it ends in a 5xx, `unreachable` or `timed_out`. One that fails through no fault of the API does
 * not count, such as a cancelled call, an upload that breaks or stalls, or a failure of the authority.
 */
export interface CircuitBreakerOptions {
  /** How many attempts in a row must fail to open the circuit. Default: 5. */
  readonly failures?: number | undefined
  /** How long it stays open before one call may try. Other calls wait for that one's outcome. Default: 10,000. */
  readonly breakMs?: number | undefined
}

interface Attempt {
  /** Names the call in errors. */
  readonly name: string
  /** Aborts when the call is cancelled or runs out of time. */
  readonly signal: AbortSignal
  run(): Promise<AttemptResult>
  blamesApi(error: unknown): boolean
}

export type Breaker = (attempt: Attempt) => Promise<AttemptResult>

/**
 * Stops calling an API that keeps failing. An attempt that fails through no fault of the API counts neither way: it
 * does not open the circuit, and as a trial it does not close it.
 */
export function circuitBreaker(options: CircuitBreakerOptions): Breaker {
  checkOptions('circuitBreaker', options, {
    failures: optional(wholeNumber('failures', 1, 1_000_000)),
    breakMs: optional(milliseconds),
  })
  const { failures = 5, breakMs = 10_000 } = options
  let failuresInARow = 0
  let openedAt: number | undefined
  let trial: Join<unknown> | undefined

  async function counted(attempt: Attempt, isTrial: boolean): Promise<AttemptResult> {
    function count(hasFailed: boolean): void {
      // An attempt that began before the circuit opened says nothing about the API's recovery.
      if (openedAt !== undefined && !isTrial) return
      failuresInARow = hasFailed ? failuresInARow + 1 : 0
      openedAt = failuresInARow >= failures ? Date.now() : undefined
    }
    try {
      const result = await untilAborted(attempt)
      count(result.response.status >= 500)
      return result
    } catch (error) {
      if (attempt.blamesApi(error)) count(true)
      throw error
    } finally {
      if (isTrial) trial = undefined
    }
  }

  return async (attempt) => {
    while (trial) await trial()
    attempt.signal.throwIfAborted()
    if (openedAt === undefined) return counted(attempt, false)

    // The distance counts, so that a clock that is set back does not keep the circuit open.
    if (Math.abs(Date.now() - openedAt) < breakMs) {
      const message = `${attempt.name} was not sent: the API failed ${failures} times in a row`
      throw new ClientError('circuit_open', message)
    }
    const result = counted(attempt, true)
    const own: Join<unknown> = shareWork<unknown>(
      result.catch(() => {}),
      () => {
        if (trial === own) trial = undefined
      },
    )
    trial = own
    return result
  }
}

/** An attempt that waits for a token outlives its call. As a trial, it would hold up every other call. */
function untilAborted({ run, signal }: Attempt): Promise<AttemptResult> {
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(signal.reason))
    run().then(resolve, reject).finally(stopListening)
  })
}
