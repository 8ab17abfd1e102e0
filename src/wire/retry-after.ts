/**
 * Returns the milliseconds that `Retry-After` asks for, in seconds or as a date (RFC 9110 §10.2.3). A date is
 * compared with the server's `Date` header.
 */
export function retryAfter(headers: Headers): number | undefined {
  const value = headers.get('retry-after') ?? ''
  const waitMs = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : timeUntil(Date.parse(value), headers)
  return Number.isNaN(waitMs) ? undefined : waitMs
}

/** Returns the milliseconds until a time on the clock of the server that sent `headers`. */
export const timeUntil = (time: number, headers: Headers): number =>
  Math.max(0, time - (Date.parse(headers.get('date') ?? '') || Date.now()))
