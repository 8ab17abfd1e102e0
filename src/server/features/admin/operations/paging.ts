import { z } from 'zod'
import { InvalidInput } from '../../../core/invalid-input.js'
import { inByteOrder } from '../../../core/names.js'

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

/** Where to start reading a list. Both are hints: a reader may also yield items that they rule out. */
export interface ListHints {
  readonly from?: string
  /** This is in lower case. */
  readonly search?: string
}

/** Returns one page of a list that `read` yields in the byte order of its keys. It stops when the page is full. */
export async function pageFrom<Item>(
  read: (hints: Required<ListHints>) => AsyncIterable<Item> | Iterable<Item>,
  { search = '', cursor, limit = defaultPageSize }: PageRequest,
  { keyOf, textsOf }: Listing<Item>,
): Promise<Page<Item>> {
  const after = cursor ? positionIn(cursor, z.string()) : ''
  const wanted = search.trim().toLowerCase()
  const items: Item[] = []
  for await (const item of read({ from: after, search: wanted })) {
    if (inByteOrder(keyOf(item), after) <= 0) continue
    if (!textsOf(item).some((text) => text?.toLowerCase().includes(wanted))) continue
    const last = items[limit - 1]
    if (last) return { items, nextCursor: cursorAt(keyOf(last)) }
    items.push(item)
  }
  return { items, nextCursor: undefined }
}

/** Returns one page of a list that is short enough to be read whole. */
export const pageOf = <Item>(all: readonly Item[], request: PageRequest, listing: Listing<Item>) =>
  pageFrom(
    () => all.toSorted((one, other) => inByteOrder(listing.keyOf(one), listing.keyOf(other))),
    request,
    listing,
  )
