import { z } from 'zod'
import { cursorAt, positionIn } from '../../../core/cursors.js'
import type { Listing, ListQuery } from '../../../store/repositories/organizations/listing.js'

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
  readonly nextCursor: string | undefined
}

export async function pageOf<Item>(
  { search, cursor, limit = defaultPageSize }: PageRequest,
  read: (query: ListQuery) => Promise<Listing<Item>>,
): Promise<Page<Item>> {
  const after = cursor ? positionIn(cursor, z.tuple([z.string(), z.string()])) : undefined
  const { items, next } = await read({ search, after, limit })
  return { items, nextCursor: next && cursorAt(next) }
}

export const isoTime = (time: number): string => new Date(time).toISOString()
