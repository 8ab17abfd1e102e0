import type { z } from 'zod'
import { InvalidInput } from './invalid-input.js'

/** A cursor names the last item that was seen, so a list that changes meanwhile neither skips nor repeats. */
export const cursorAt = (position: unknown): string =>
  Buffer.from(JSON.stringify(position)).toString('base64url')

export function positionIn<Position>(cursor: string, schema: z.ZodType<Position>): Position {
  try {
    return schema.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()))
  } catch {
    throw new InvalidInput([{ field: 'cursor', code: 'InvalidValue' }])
  }
}
