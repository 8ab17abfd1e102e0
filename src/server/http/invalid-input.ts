import type { Fault } from '../accounts/faults.js'
import type { Answer } from './route.js'

/** How a page or the API answers these faults, and what the log says of them. */
export function refusalOf(faults: readonly Fault[]): Answer & { readonly reason: string } {
  const isThrottled = faults.some(({ code }) => code === 'TooManyTries')
  return {
    status: isThrottled ? 429 : 400,
    headers: isThrottled ? { 'retry-after': '60' } : {},
    reason: faults.map(({ field, code }) => `${field}: ${code}`).join(', '),
  }
}
