import type { Report } from '../../core/findings.js'
import { createTally } from '../../core/tally.js'
import { leftOut, shapes } from '../core/catalogue.js'
import { identifyInDatabase, type KnownTable, kindsInDatabase, kindsNamed } from '../core/identify.js'
import { placeOf, unreadable } from '../core/table.js'
import { type Restriction, restrictionBy, withRows } from './rows.js'
import { type Database, isNamed, outlineOf } from './run/database.js'
import { restrictions } from './run/relations.js'
import type { ScriptTable } from './run/table.js'

/** Identifies the tables that the scripts leave, as those of a database are. */
export function knownTablesOf(
  database: Database,
  others: readonly KnownTable[],
  report: Report,
): KnownTable[] {
  reportFindings(database, report)
  const sources = new Map<string, ScriptTable>()
  const outlines = tablesThatCount(database, others).map((table) => {
    const outline = outlineOf(table)
    const name = sources.has(outline.name) ? `${table.name.database}.${outline.name}` : outline.name
    sources.set(name, table)
    // Rows that fit no columns are still reported one by one, as rows of the table that has this name.
    const [kind] = outline.columns.length === 0 ? kindsNamed(name) : []
    return { ...outline, name, columns: kind ? shapes[kind].needs : outline.columns }
  })

  const { file = '' } = database.scripts[0] ?? {}
  const filled = [...sources.values()].filter(({ rowCount }) => rowCount > 0)
  const [first] = filled
  if (first && filled.every(({ columns }) => columns.length === 0)) {
    const fix = 'Name the script with its CREATE TABLE too, or dump it with column names'
    throw unreadable(placeOf(outlineOf(first)), `has inserts that name no columns. ${fix}`)
  }
  if (!hasKnownRows(database, filled) && (others.length > 0 || isAboutKnownTables(database))) {
    report('note', { file }, 'leaves no rows in the tables that an import reads')
    for (const table of filled.filter((each) => !database.kindOf(each))) {
      report('skipped', placeOf(outlineOf(table)), 'is no table of ASP.NET Identity or IdentityServer4')
    }
    return []
  }

  const known = identifyInDatabase(file, outlines, report)
  const sourceOf = ({ name = '' }: KnownTable) => sources.get(name) as ScriptTable
  return known.map((table) => {
    const kind = restrictions[table.kind]
    // A table that cannot be identified, for want of columns, still shows that there are restrictions.
    const limits = database.tables.filter(
      (each) => kind && (database.kindOf(each) === kind || kindsNamed(each.label).includes(kind)),
    )
    const checks = kind ? limits.map((each) => restrictionBy(each, kind, sourceOf(table), table.kind)) : []
    const restriction: Restriction = (row) => checks.map((check) => check(row)).find(Boolean)
    return withRows(table, sourceOf(table), { database, report, restriction })
  })
}

function isImported(database: Database, table: ScriptTable): boolean {
  const kind = database.kindOf(table)
  return kind ? !leftOut[kind] : isNamed(table)
}

const hasKnownRows = (database: Database, filled: readonly ScriptTable[]) =>
  filled.some((table) => isImported(database, table))

const isAboutKnownTables = (database: Database) =>
  database.tables.some((table) => isImported(database, table))

/**
 * An empty table says that the source has no such rows, so an import would remove those of an earlier one. That is
 * right for a dump, but not for a schema whose rows are in another source.
 */
function tablesThatCount(database: Database, others: readonly KnownTable[]): ScriptTable[] {
  const tables = database.tables.filter(
    ({ name, isTemporary }) => !isTemporary && !name.name.startsWith('sqlite_'),
  )
  const isElsewhere = (table: ScriptTable) => {
    const kind = database.kindOf(table)
    return kind && !leftOut[kind] && others.some((other) => other.kind === kind)
  }
  const mereSchemas = new Set(
    tables.filter((table) => table.rowCount === 0 && isElsewhere(table)).map(({ file }) => file),
  )
  const filledKinds = new Set(tables.flatMap((table) => (table.rowCount > 0 && database.kindOf(table)) || []))

  return tables.filter((table) => {
    if (table.rowCount > 0) return true
    const kind = database.kindOf(table)
    // A dump may hold a backup or a second schema. An empty table of the app's own must not rival ours either.
    const isRival = kind && filledKinds.has(kind) && !isNamed(table)
    return table.isCreated && !table.gap && !mereSchemas.has(table.file) && !isRival
  })
}

/** Notes are counted, because a script may repeat one for each of its rows. All else is reported with its own line. */
function reportFindings(database: Database, report: Report): void {
  const tally = createTally(report)
  const { tables, dropped } = database
  const droppedKinds = kindsInDatabase(dropped.map(outlineOf))
  const known = [
    ...dropped.filter((table, index) => (droppedKinds[index] && !table.isTemporary) || isNamed(table)),
    ...tables.filter(
      (table) =>
        isImported(database, table) || (table.columns.length === 0 && !table.isTemporary && table.gap),
    ),
  ]
  for (const { label, findings } of known) {
    for (const { kind, at, message } of findings) {
      if (kind === 'note') tally.add(kind, database.placeAt(at), `${label}: ${message}`)
      else report(kind, database.placeAt(at), `${label}: ${message}`)
    }
  }
  tally.reportAll()
}
