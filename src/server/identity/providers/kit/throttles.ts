import { retryAfter } from '../../../../wire/retry-after.js'

interface ProviderResponse {
  readonly status: number
  readonly headers: Headers
  /** The parsed body, or `undefined` if it is not JSON. */
  readonly json: unknown
}

/** A provider declined a request for now. That says nothing about the user or their token. */
export interface Throttle {
  /** How long the provider asks us to wait, if it says. */
  readonly waitMs: number | undefined
}

/** A provider's type exports one as `throttleIn`, if it has throttles that `standardThrottleIn` would miss. */
export type ThrottleReader = (response: ProviderResponse) => Throttle | undefined

/** Some providers throttle with 400 or 403, which only `Retry-After` tells from a refusal. */
export const standardThrottleIn: ThrottleReader = ({ status, headers }) => {
  const waitMs = retryAfter(headers)
  const isThrottle = status === 429 || (waitMs !== undefined && (status === 400 || status === 403))
  return isThrottle ? { waitMs } : undefined
}
