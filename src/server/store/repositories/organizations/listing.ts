import { yieldIfBusy } from '../../../core/event-loop.js'
import { searchTermsOf } from '../../../core/search-words.js'
import { batchSize } from '../../engine/batches.js'
import type { Listed } from '../../engine/organization-tables.js'

/** A place in a list: the last item's sort key and its id. */
export type Position = readonly [key: string, id: string]

export interface ListQuery {
  /** Each typed word must start a word of the item's names. */
  readonly search?: string | undefined
  readonly after?: Position | undefined
  readonly limit: number
}

export interface Listing<Item> {
  readonly items: Item[]
  /** This is undefined on the last page. */
  readonly next: Position | undefined
}

/** PostgreSQL's text cannot hold a NUL, so a query with one would fail rather than find nothing. */
export const canBeStored = (...texts: readonly string[]): boolean =>
  !texts.some((text) => text.includes('\0'))

/** An index cannot hold a long value. */
export const sortKeyOf = (normalized: string): string => [...normalized].slice(0, 100).join('')

/** Reads one page. A search goes through the rows in batches, so that a long list stalls no other request. */
export async function readPage<Row extends Listed>(
  { search = '', after = ['', ''], limit }: ListQuery,
  read: (after: Position, count: number) => Promise<Row[]>,
  idOf: (row: Row) => string,
): Promise<Listing<Row>> {
  const { phrases } = searchTermsOf(search)
  const isSearch = search.trim() !== ''
  if (!canBeStored(...after) || (isSearch && phrases.length === 0)) return { items: [], next: undefined }

  const positionOf = (row: Row | undefined): Position | undefined => row && [row.sort_key, idOf(row)]
  const count = isSearch ? batchSize : limit + 1
  const found: Row[] = []
  for (let from: Position | undefined = after; from && found.length <= limit; await yieldIfBusy()) {
    const rows: Row[] = await read(from, count)
    found.push(...rows.filter(({ search_text }) => phrases.every((phrase) => search_text.includes(phrase))))
    from = positionOf(rows[count - 1])
  }
  return {
    items: found.slice(0, limit),
    next: found.length > limit ? positionOf(found[limit - 1]) : undefined,
  }
}
