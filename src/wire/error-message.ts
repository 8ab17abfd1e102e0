/** Returns the message of any thrown value. An `AggregateError` has none of its own, so its parts are listed. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError) return error.errors.map(messageOf).join('; ')
  return error instanceof Error ? error.message : String(error)
}
