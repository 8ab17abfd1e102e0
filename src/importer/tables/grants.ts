import { type GrantEntry, grantKinds } from '../core/entries.js'
import { columnReaders } from './core/columns.js'
import type { Staging } from './core/staging.js'
import { eachRow, placeOf, type Row } from './core/table.js'
import type { Sources } from './sources/index.js'

const grantsAtOnce = 500

export async function stageGrants(sources: Sources, staging: Staging<GrantEntry>): Promise<void> {
  for (const table of sources.tablesOf('grants')) {
    const { present, required, exact, text, trimmed, instant } = columnReaders(table, sources.options)
    const key = required('Key')
    const type = required('Type')
    const subjectId = exact('SubjectId')
    const clientId = required('ClientId', trimmed)
    const createdAt = present('CreationTime', instant)
    const expiresAt = instant('Expiration')
    const consumedAt = instant('ConsumedTime')
    const data = required('Data', text)
    const typeIfAny = trimmed('Type')

    const stage = (row: Row) =>
      staging.add(0, {
        place: placeOf(table, row.at),
        key: key(row),
        type: type(row),
        subjectId: subjectId(row),
        clientId: clientId(row),
        createdAt: createdAt(row),
        expiresAt: expiresAt(row),
        consumedAt: consumedAt(row),
        data: data(row),
      })
    await eachRow(table, 'skipped', sources.report, stage, (row) => grantKinds.get(typeIfAny(row) ?? ''))
  }
}

export async function* stagedGrants(staging: Staging<GrantEntry>): AsyncGenerator<GrantEntry[]> {
  let batch: GrantEntry[] = []
  for (const page of staging.pagesOf(0)) {
    batch.push(...page)
    if (batch.length < grantsAtOnce) continue
    yield batch
    batch = []
  }
  if (batch.length > 0) yield batch
}
