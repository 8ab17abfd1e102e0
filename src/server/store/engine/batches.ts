/** Other requests wait while a statement's rows are parsed, so a list with no bound is read in batches. */
export const batchSize = 250

/** Yields every row. `read` returns the `batchSize` rows that follow `last`, in a fixed order. */
export async function* inBatches<Row>(read: (last: Row | undefined) => Promise<Row[]>): AsyncIterable<Row> {
  let last: Row | undefined
  do {
    const rows = await read(last)
    yield* rows
    last = rows[batchSize - 1]
  } while (last)
}

/** Reads rows by their ids. This suits a list that no index has in order. */
export async function readByIds<Item>(
  rows: readonly { readonly id: string }[],
  read: (ids: string[]) => Promise<Item[]>,
): Promise<Item[]> {
  const items: Item[] = []
  for (let start = 0; start < rows.length; start += batchSize)
    items.push(...(await read(rows.slice(start, start + batchSize).map(({ id }) => id))))
  return items
}
