/** Something that the server needs is down or full. The caller did nothing wrong, and may try again. */
export class Unavailable extends Error {
  override name = 'Unavailable'
}

export const messageOf = (error: unknown): string => {
  if (error instanceof AggregateError) return error.errors.map(messageOf).join('; ')
  return error instanceof Error ? error.message : String(error)
}
