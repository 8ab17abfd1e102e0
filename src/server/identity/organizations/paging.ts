import { z } from 'zod'
import { cursorAt, defaultPageSize, type Page, type PageRequest, positionIn } from '../../core/cursors.js'
import type { Listing, ListQuery } from '../../store/repositories/organizations/listing.js'

const position = z.tuple([z.string(), z.string()])

export const listQueryOf = ({ search, cursor, limit = defaultPageSize }: PageRequest): ListQuery => ({
  search,
  after: cursor ? positionIn(cursor, position) : undefined,
  limit,
})

export const pageAt = <Item>({ next }: Listing<unknown>, items: readonly Item[]): Page<Item> => ({
  items,
  nextCursor: next && cursorAt(next),
})

export async function pageOf<Item>(
  request: PageRequest,
  read: (query: ListQuery) => Promise<Listing<Item>>,
): Promise<Page<Item>> {
  const listing = await read(listQueryOf(request))
  return pageAt(listing, listing.items)
}
