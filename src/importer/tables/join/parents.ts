import { quote } from '../../../server/config/problems/problem.js'
import { describePlace, type Place, withSubject } from '../../core/findings.js'
import { entryKindOf, type Kind, nameOf } from '../core/catalogue.js'
import { type Column, type ColumnReaders, columnReaders, joinKey, refuse } from '../core/columns.js'
import type { KnownTable } from '../core/identify.js'
import { eachRow, placeOf, type Row } from '../core/table.js'
import type { Sources } from '../sources/index.js'

// Clients, resources and roles are few, so they are joined with their parts in memory.

/** The bytes of heap that a row takes until the import ends, besides its text. */
const heapPerClient = 7000
const heapPerParent = 2500
const heapPerChild = 500
const heapPerId = 200

function spendOn({ cells }: Row, { file }: KnownTable, { budget }: Sources, heapPerRow: number): void {
  const characters = cells.reduce(
    (sum: number, cell) => sum + (typeof cell === 'string' ? cell.length : 0),
    0,
  )
  budget.spend(file, heapPerRow + characters * 4)
}

type Reader<Value> = (columns: ColumnReaders, table: KnownTable) => Column<Value>

/** Tells which rows are not meant for this import, such as those of another tenant. It reports them itself. */
export type RowFilter = (columns: ColumnReaders, table: KnownTable) => Column<boolean> | undefined

export interface Placed<Value> {
  readonly value: Value
  readonly place: Place
}

/** The rows of a table by their id. The id of a row that is skipped or left out maps to `undefined`. */
export interface Parents<Value> {
  readonly kind: Kind
  readonly byId: ReadonlyMap<string, Placed<Value> | undefined>
}

export const allOf = <Value>({ byId }: Parents<Value>): Placed<Value>[] =>
  [...byId.values()].filter((parent) => parent !== undefined)

export async function readParents<Value>(
  sources: Sources,
  kind: Kind,
  reader: Reader<Value>,
  { idColumn = 'Id', leftOut }: { idColumn?: string; leftOut?: RowFilter | undefined } = {},
): Promise<Parents<Value>> {
  const byId = new Map<string, Placed<Value> | undefined>()
  const report = withSubject(entryKindOf(kind), sources.report)

  for (const table of sources.tablesOf(kind)) {
    const columns = columnReaders(table, sources.options)
    const idOf = columns.required(idColumn)
    const read = reader(columns, table)
    const isLeftOut = leftOut?.(columns, table)

    await eachRow(table, 'skipped', report, (row) => {
      const id = joinKey(idOf(row))
      const isTaken = byId.has(id)
      const first = byId.get(id)
      if (!isTaken) byId.set(id, undefined)
      // A row that is left out shares its id like any other, since nothing tells whose the children are.
      if (!isTaken && isLeftOut?.(row)) return sources.budget.spend(table.file, heapPerId)

      spendOn(row, table, sources, kind === 'clients' ? heapPerClient : heapPerParent)
      const place = placeOf(table, row.at)
      if (first && JSON.stringify(first.value) === JSON.stringify(read(row))) {
        refuse(`repeats ${describePlace(first.place)}`)
      }

      byId.set(id, undefined)
      if (first) report('skipped', first.place, sharedId(id))
      if (isTaken) refuse(sharedId(id))
      byId.set(id, { value: read(row), place })
    })
  }
  return { kind, byId }
}

export const sharedId = (id: string): string =>
  `another row has the Id ${quote(id)} too, so nothing tells which rows of other tables belong to which`

export const orphan = (column: string, id: string, parent: Kind): string =>
  `${column} ${quote(id)} is the Id of no row of ${nameOf(parent)}`

/** Reads a child table, and pairs each row with the parent that its `column` names. Rows are sorted by their id. */
export async function readChildren<Parent, Value>(
  sources: Sources,
  { kind, column, parents }: { kind: Kind; column: string; parents: Parents<Parent> },
  reader: Reader<Value>,
): Promise<(Placed<Value> & { parent: Parent })[]> {
  const children: (Placed<Value> & { parent: Parent; order: number })[] = []

  for (const table of sources.tablesOf(kind)) {
    const columns = columnReaders(table, sources.options)
    const parentOf = columns.required(column)
    const idOf = columns.trimmed('Id')
    const read = reader(columns, table)

    await eachRow(table, 'dropped', sources.report, (row) => {
      const id = joinKey(parentOf(row))
      if (!parents.byId.has(id)) refuse(orphan(column, id, parents.kind))
      const parent = parents.byId.get(id)?.value
      if (parent === undefined) return
      spendOn(row, table, sources, heapPerChild)
      children.push({
        parent,
        value: read(row),
        place: placeOf(table, row.at),
        order: Number(idOf(row)) || 0,
      })
    })
  }
  return children.sort((one, other) => one.order - other.order)
}
