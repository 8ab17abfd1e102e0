import { z } from 'zod'
import { cursorAt, defaultPageSize, type Page, type PageRequest, positionIn } from '../../../core/cursors.js'
import { yieldIfBusy } from '../../../core/event-loop.js'
import { inByteOrder } from '../../../core/names.js'

export { cursorAt, defaultPageSize, type Page, type PageRequest, positionIn }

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

/** Returns the hints for a request, and a test of whether an item belongs on its page or a later one. */
function selection<Item>({ search = '', cursor }: PageRequest, { keyOf, textsOf }: Listing<Item>) {
  const hints = { from: cursor ? positionIn(cursor, z.string()) : '', search: search.trim().toLowerCase() }
  const isWanted = (item: Item) =>
    textsOf(item).some((text) => text?.toLowerCase().includes(hints.search)) &&
    inByteOrder(keyOf(item), hints.from) > 0
  return { hints, isWanted }
}

/** Makes a page of the first `limit` items. Any further item in `found` means that there is another page. */
export function firstOf<Item>(
  found: readonly Item[],
  limit: number,
  keyOf: (item: Item) => string,
): Page<Item> {
  const last = found.length > limit ? found[limit - 1] : undefined
  return { items: found.slice(0, limit), nextCursor: last === undefined ? undefined : cursorAt(keyOf(last)) }
}

/** Returns one page of a list that `read` yields in the byte order of its keys. It stops when the page is full. */
export async function pageFrom<Item>(
  read: (hints: Required<ListHints>) => AsyncIterable<Item> | Iterable<Item>,
  request: PageRequest,
  listing: Listing<Item>,
): Promise<Page<Item>> {
  const { limit = defaultPageSize } = request
  const { hints, isWanted } = selection(request, listing)
  const found: Item[] = []
  for await (const item of read(hints)) if (isWanted(item) && found.push(item) > limit) break
  return firstOf(found, limit, listing.keyOf)
}

/** Returns one page of a list that comes in any order. It reads the whole list, but holds little more than a page. */
export async function pageOf<Item>(
  all: AsyncIterable<Item> | Iterable<Item>,
  request: PageRequest,
  listing: Listing<Item>,
): Promise<Page<Item>> {
  const { limit = defaultPageSize } = request
  const { isWanted } = selection(request, listing)
  const found: { key: string; item: Item }[] = []
  const keepFirst = () => found.sort((one, other) => inByteOrder(one.key, other.key)).splice(limit + 1)
  for await (const item of all) {
    if (isWanted(item) && found.push({ key: listing.keyOf(item), item }) > 2 * limit) keepFirst()
    await yieldIfBusy()
  }
  keepFirst()
  return firstOf(
    found.map(({ item }) => item),
    limit,
    listing.keyOf,
  )
}
