import type { Fault, FaultCode } from '../core/invalid-input.js'
import type { View } from '../ui/view.js'
import type { RequestContext } from './page-route.js'
import type { HttpResponse } from './route.js'

interface Refusal extends HttpResponse {
  readonly reason: string
}

/** These requests are well-formed, but name something that is not there, or are over a limit. */
const statuses: Partial<Record<FaultCode, number>> = {
  UnknownOrganization: 404,
  UnknownMember: 404,
  UnknownInvitation: 404,
  UnknownDomain: 404,
  UnknownScimToken: 404,
  UnknownScimGroup: 404,
  UnknownConnection: 404,
  NotManaged: 404,
  TooManyTries: 429,
  HourlyLimit: 429,
}

/** The status, headers and log reason with which a page or the API refuses these faults. */
export function refusalOf(faults: readonly Fault[]): Refusal {
  const status = faults.map(({ code }) => statuses[code]).find(Boolean) ?? 400
  const isHourly = faults.some(({ code }) => code === 'HourlyLimit')
  return {
    status,
    headers: status === 429 ? { 'retry-after': isHourly ? '3600' : '60' } : {},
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
