import type { z } from 'zod'
import { InvalidInput } from './invalid-input.js'

export const defaultPageSize = 50

export interface PageRequest {
  readonly search?: string | undefined
  /** The `nextCursor` of the previous page. */
  readonly cursor?: string | undefined
  readonly limit?: number | undefined
}

export interface Page<Item> {
  readonly items: readonly Item[]
  /** This is absent on the last page. */
  readonly nextCursor?: string | undefined
}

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
