import { z } from 'zod'
import { InvalidInput } from '../../../core/invalid-input.js'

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

interface Listing<Item> {
  /** Returns a unique key, by which the list is sorted. */
  keyOf(item: Item): string
  /** Returns the texts that a search looks in. It matches any part of one, in any letter case. */
  textsOf(item: Item): readonly (string | undefined)[]
}

/** Returns one page of a list that is short enough to be read whole. */
export function pageOf<Item>(
  all: readonly Item[],
  { search = '', cursor, limit = defaultPageSize }: PageRequest,
  { keyOf, textsOf }: Listing<Item>,
): Page<Item> {
  const after = cursor ? positionIn(cursor, z.string()) : ''
  const wanted = search.trim().toLowerCase()
  const rest = all
    .filter((item) => keyOf(item) > after)
    .filter((item) => textsOf(item).some((text) => text?.toLowerCase().includes(wanted)))
    .sort((one, other) => (keyOf(one) < keyOf(other) ? -1 : 1))

  const last = rest.length > limit ? rest[limit - 1] : undefined
  return { items: rest.slice(0, limit), nextCursor: last && cursorAt(keyOf(last)) }
}
