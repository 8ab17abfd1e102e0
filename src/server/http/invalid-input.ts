import type { Fault } from '../core/invalid-input.js'
import type { View } from '../ui/view.js'
import type { Visit } from './page-route.js'
import type { Answer } from './route.js'

interface Refusal extends Answer {
  readonly reason: string
}

/** How a page or the API answers these faults, and what the log says of them. */
export function refusalOf(faults: readonly Fault[]): Refusal {
  const isThrottled = faults.some(({ code }) => code === 'TooManyTries')
  return {
    status: isThrottled ? 429 : 400,
    headers: isThrottled ? { 'retry-after': '60' } : {},
    reason: faults.map(({ field, code }) => `${field}: ${code}`).join(', '),
  }
}

export function showRefused(visit: Visit, page: View, { status, headers, reason }: Refusal): Answer {
  visit.note({ reason })
  const answer = visit.show(page, status)
  return { ...answer, headers: { ...answer.headers, ...headers } }
}
