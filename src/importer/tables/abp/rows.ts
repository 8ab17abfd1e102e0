import { entryKindOf, nameOf } from '../core/catalogue.js'
import { type Column, type ColumnReaders, joinKey } from '../core/columns.js'
import { hasColumn, type KnownTable } from '../core/identify.js'
import { placeOf } from '../core/table.js'
import type { RowFilter } from '../join/parents.js'
import type { Sources } from '../sources/index.js'

/** Reads a row's tenant. It gives `undefined` for the host. */
export function tenantIdReader({ exact }: ColumnReaders): Column<string | undefined> {
  const read = exact('TenantId')
  return (row) => {
    const id = read(row)
    return id === undefined ? undefined : joinKey(id)
  }
}

/** Reads a flag that is never null in the source, so that an empty cell is damage. It is false without the column. */
export const flagIfAny = (
  { present, flag }: ColumnReaders,
  table: KnownTable,
  name: string,
): Column<boolean> => (hasColumn(table, name) ? present(name, flag) : () => false)

/** ABP keeps a deleted row and hides it. A live row may have taken its name since. */
export const deletedRows =
  ({ tally }: Sources): RowFilter =>
  (columns, table) => {
    if (!table.isAbp) return undefined
    const isDeleted = flagIfAny(columns, table, 'IsDeleted')
    const extraProperties = columns.trimmed('ExtraProperties')
    const subject = entryKindOf(table.kind)
    const title = `a row of ${table.name ?? nameOf(table.kind).replace('AspNet', 'Abp')}`
    const [deleted, extended] = [
      `${title} is marked as deleted`,
      `${title} has ExtraProperties, which are left behind`,
    ]

    return (row) => {
      if (isDeleted(row)) {
        tally.add(subject ? 'skipped' : 'note', placeOf(table, row.at), deleted, subject)
        return true
      }
      if (subject && (extraProperties(row) ?? '{}') !== '{}')
        tally.add('dropped', placeOf(table, row.at), extended)
      return false
    }
  }
