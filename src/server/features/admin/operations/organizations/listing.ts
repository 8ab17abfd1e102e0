import { z } from 'zod'
import type { Listing, ListQuery } from '../../../../store/repositories/organizations/listing.js'
import { cursorAt, defaultPageSize, type Page, type PageRequest, positionIn } from '../paging.js'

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
