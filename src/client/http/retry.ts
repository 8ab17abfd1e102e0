import { checkOptions, listOf, optional, wholeNumber } from '../../wire/options.js'
import { retryAfter } from '../../wire/retry-after.js'
import { ClientError } from '../core/client-error.js'
import { pause } from '../core/deadline.js'
import { isStream, type OutgoingRequest } from '../core/outgoing-request.js'
import type { AttemptResult } from '../core/result.js'
import { discardBody } from './send.js'

export interface RetryOptions {
  /** How many attempts there may be, the first included. Default: 3. */
  readonly attempts?: number | undefined
  /** The statuses that are retried. Default: 408, 429, 502, 503 and 504. */
  readonly statuses?: readonly number[] | undefined
  /**
   * The first delay, which then doubles, or a list of delays, whose last repeats. Jitter takes up to half off each,
   * and `Retry-After` is added. If the wait would outlast `timeoutMs`, the answer is returned at once. Default: 200.
   */
  readonly delayMs?: number | readonly number[] | undefined
  /** The cap on a doubling delay, and the longest `Retry-After` that is waited for. Default: 10,000. */
  readonly maxDelayMs?: number | undefined
}

export interface RetryPolicy {
  readonly attempts: number
  readonly statuses: readonly number[]
  readonly delayMs: number | readonly number[]
  readonly maxDelayMs: number
}

const DEFAULTS: RetryPolicy = {
  attempts: 3,
  statuses: [408, 429, 502, 503, 504],
  delayMs: 200,
  maxDelayMs: 10_000,
}

/** These are the idempotent methods of RFC 9110 §9.2.2. */
const IDEMPOTENT = new Set(['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'])

const wait = wholeNumber('milliseconds', 0, 2 ** 31 - 1)

export function retryPolicy(given: boolean | RetryOptions | undefined, base = DEFAULTS): RetryPolicy {
  if (given === undefined) return base
  if (given === false) return { ...base, attempts: 1 }

  const options = given === true ? {} : given
  checkOptions('retry', options, {
    attempts: optional(wholeNumber('attempts', 1, 100)),
    statuses: optional(listOf({ ...wholeNumber('', 400, 599), expected: 'a status from 400 to 599' }, 0)),
    delayMs: optional({
      expected: `${wait.expected}, or a list of them`,
      accepts: (value) => wait.accepts(value) || listOf(wait).accepts(value),
    }),
    maxDelayMs: optional(wait),
  })
  return {
    attempts: options.attempts ?? (base.attempts > 1 ? base.attempts : DEFAULTS.attempts),
    statuses: options.statuses ?? base.statuses,
    delayMs: options.delayMs ?? base.delayMs,
    maxDelayMs: options.maxDelayMs ?? base.maxDelayMs,
  }
}

export const mayRepeat = ({ method, body }: OutgoingRequest, hasOptedIn: boolean): boolean =>
  (hasOptedIn || IDEMPOTENT.has(method)) && !isStream(body)

export const isTransient = (error: unknown): error is ClientError =>
  error instanceof ClientError && (error.code === 'unreachable' || error.code === 'timed_out')

/**
 * Repeats `attempt` after transient failures, and returns the last outcome. It never starts a delay that would outlast
 * `timeoutMs`.
 */
export async function withRetries(
  policy: RetryPolicy,
  { timeoutMs, signal }: { readonly timeoutMs: number; readonly signal: AbortSignal },
  attempt: () => Promise<AttemptResult>,
): Promise<AttemptResult> {
  const endsAt = performance.now() + timeoutMs

  function waitAfter(count: number, askedMs = 0): number | undefined {
    if (count >= policy.attempts || askedMs > policy.maxDelayMs) return undefined
    // The backoff is added to `Retry-After`, or all clients that were given the same time would return together.
    const waitMs = askedMs + backoff(policy, count)
    return performance.now() + waitMs < endsAt ? waitMs : undefined
  }

  for (let count = 1; ; count++) {
    let waitMs: number | undefined
    try {
      const result = await attempt()
      const { status, headers } = result.response
      waitMs = policy.statuses.includes(status) ? waitAfter(count, retryAfter(headers)) : undefined
      if (waitMs === undefined) return result
      discardBody(result.response)
    } catch (error) {
      waitMs = isTransient(error) ? waitAfter(count) : undefined
      if (waitMs === undefined) throw error
    }
    await pause(waitMs, signal)
  }
}

/** Returns a random delay between half of the step and all of it. */
function backoff({ delayMs, maxDelayMs }: RetryPolicy, count: number): number {
  const step =
    typeof delayMs === 'number'
      ? Math.min(delayMs * 2 ** (count - 1), maxDelayMs)
      : (delayMs[Math.min(count, delayMs.length) - 1] ?? 0)
  return (step * (1 + Math.random())) / 2
}
