import type { Fault } from '../core/invalid-input.js'
import type { View } from '../ui/view.js'
import type { RequestContext } from './page-route.js'
import type { HttpResponse } from './route.js'

interface Refusal extends HttpResponse {
  readonly reason: string
}

/** The status, headers and log reason with which a page or the API refuses these faults. */
export function refusalOf(faults: readonly Fault[]): Refusal {
  const isThrottled = faults.some(({ code }) => code === 'TooManyTries')
  return {
    status: isThrottled ? 429 : 400,
    headers: isThrottled ? { 'retry-after': '60' } : {},
    reason: faults.map(({ field, code }) => `${field}: ${code}`).join(', '),
  }
}

export function showRefused(
  context: RequestContext,
  page: View,
  { status, headers, reason }: Refusal,
): HttpResponse {
  context.note({ reason })
  const response = context.show(page, status)
  return { ...response, headers: { ...response.headers, ...headers } }
}
