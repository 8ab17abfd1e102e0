import { checkOptions, milliseconds, optional, wholeNumber } from '../../wire/options.js'
import { ClientError } from '../core/client-error.js'
import type { AttemptResult } from '../core/result.js'
import { isTransient } from './retry.js'

export interface CircuitBreakerOptions {
  /** How many attempts in a row must fail to open the circuit. Default: 5. */
  readonly failures?: number | undefined
  /** How long it stays open before one call may try. Default: 10,000. */
  readonly breakMs?: number | undefined
}

export type Breaker = (call: string, attempt: () => Promise<AttemptResult>) => Promise<AttemptResult>

/** Stops calling an API that keeps failing. Its 4xx responses and the authority's failures do not count. */
export function circuitBreaker(options: CircuitBreakerOptions): Breaker {
  checkOptions('circuitBreaker', options, {
    failures: optional(wholeNumber('failures', 1, 1_000_000)),
    breakMs: optional(milliseconds),
  })
  const { failures = 5, breakMs = 10_000 } = options

  // Cockatiel is loaded on demand, because a browser needs a bundler for it and most pages never use it.
  async function load() {
    const { ConsecutiveBreaker, circuitBreaker, handleWhen, isBrokenCircuitError } = await import('cockatiel')
    const faults = handleWhen((error) => isTransient(error) && error.source === 'api').orWhenResult(
      (result) => (result as AttemptResult).response.status >= 500,
    )
    const breaker = new ConsecutiveBreaker(failures)
    return { policy: circuitBreaker(faults, { breaker, halfOpenAfter: breakMs }), isBrokenCircuitError }
  }
  let loading: ReturnType<typeof load> | undefined

  return async (call, attempt) => {
    loading ??= load()
    const { policy, isBrokenCircuitError } = await loading
    try {
      return await policy.execute(attempt)
    } catch (error) {
      if (!isBrokenCircuitError(error)) throw error
      throw new ClientError('circuit_open', `${call} was not sent: the API failed ${failures} times in a row`)
    }
  }
}
