import { stat } from 'node:fs/promises'
import { decodeLossy } from '../../../server/config/formats/decode.js'
import type { MemoryBudget } from '../../../server/config/formats/memory-budget.js'
import { quote } from '../../../server/config/problems/problem.js'
import { SetupError } from '../../../server/core/setup-error.js'
import { isPostgresUrl } from '../../../server/store/engine/location.js'
import { messageOf } from '../../../wire/error-message.js'
import type { Report } from '../../core/findings.js'
import { firstBytes } from '../../core/first-bytes.js'
import type { ReadOptions, SourceOptions } from '../../core/options.js'
import { createTally, type Tally } from '../../core/tally.js'
import { type Kind, leftOut, nameOf } from '../core/catalogue.js'
import { identifyInDatabase, type KnownTable, unknownColumns } from '../core/identify.js'
import { type Database, placeOf, unreadable } from '../core/table.js'
import { openCsv } from '../csv/index.js'
import { openScripts } from '../sql/index.js'
import { isSqlScript } from '../sql/text/detect.js'
import { withAbpRecognised } from './abp.js'
import { withoutUnusableMembership } from './membership.js'
import { openPostgres, withoutPassword } from './postgres.js'
import { isSqlite, openSqlite } from './sqlite.js'

/** What the reader of each kind of table needs. */
export interface Sources {
  readonly options: SourceOptions
  readonly report: Report
  /** Takes the findings that many rows share. */
  readonly tally: Tally
  readonly budget: MemoryBudget
  tablesOf(kind: Kind): readonly KnownTable[]
}

/** Keeps all of `files` open while `read` runs. */
export async function withSources<Result>(
  files: readonly string[],
  { options, report, budget }: Omit<Sources, 'tablesOf' | 'tally'> & { readonly options: ReadOptions },
  read: (sources: Sources) => Promise<Result>,
): Promise<Result> {
  const databases: Database[] = []
  const scripts: string[] = []

  async function tablesIn(file: string): Promise<KnownTable[]> {
    const start = isPostgresUrl(file) ? undefined : await startOf(file)
    if (start && !isSqlite(start) && isSqlScript(decodeLossy(start), file)) {
      scripts.push(file)
      return []
    }
    if (start && !isSqlite(start)) return [await openCsv(file, start, options, report)]
    const database = await (start ? openSqlite(file, start) : openPostgres(file))
    databases.push(database)
    return identifyInDatabase(start ? file : withoutPassword(file), database.tables, report)
  }

  try {
    const found: KnownTable[] = []
    for (const file of new Set(files)) found.push(...(await tablesIn(file)))
    if (scripts.length > 0) {
      const database = await openScripts(scripts, found, { options, report, budget })
      databases.push(database)
      found.push(...database.tables)
    }
    const tables = withoutUnusableMembership(withAbpRecognised(found, report), report)
    requireOneOrigin(tables)
    for (const table of tables) reportIgnored(table, report)
    const counted = withRowsCounted(tables, options.onRead)
    const tally = createTally(report)
    const result = await read({
      options,
      report,
      tally,
      budget,
      tablesOf: (kind) => counted.filter((table) => table.kind === kind),
    })
    tally.reportAll()
    return result
  } finally {
    await Promise.all(databases.map((database) => database.close()))
  }
}

function withRowsCounted(tables: readonly KnownTable[], onRead: ReadOptions['onRead']): KnownTable[] {
  let count = 0
  return tables.map((table) => ({
    ...table,
    async *rows() {
      for await (const rows of table.rows()) {
        yield rows
        count += rows.length
        onRead?.(count)
      }
    },
  }))
}

const otherFormats = [
  [
    /^PK\cC\cD.*(?:model|Origin)\.xml/s,
    'a .bacpac or .dacpac of SQL Server. Import it into a server, and use Generate Scripts with schema and data',
  ],
  [/^PK\cC\cD/, 'a spreadsheet or a ZIP archive. Save each table as CSV, or unpack it'],
  [/^\xd0\xcf\cQ\xe0/, 'a spreadsheet. Save each table as CSV'],
  [/^(?:.\x8b|BZh\d1AY|\xfd7zXZ|\(\xb5\/\xfd|7z\xbc\xaf)/, 'compressed. Unpack it'],
  [
    /^(?:PGDMP|toc\.dat\0)/,
    'an archive of pg_dump. Make a script of it with: pg_restore --file dump.sql FILE',
  ],
  [/^(?:TAPE|MSSQLBAK)/, 'a backup of SQL Server. Restore it, and use Generate Scripts with schema and data'],
  [/^(?:\xff\xfe\0\0|\0\0\xfe\xff)/, 'in UTF-32. Save it as UTF-8'],
] as const

async function startOf(file: string): Promise<Buffer> {
  // A URL or a connection string may hold a password, so the message does not quote it.
  if (
    /^[a-z][\w+:-]+:\/\//i.test(file) ||
    /(?:^|;)\s*(?:password|pwd|server|host|data source)=/i.test(file)
  ) {
    throw new SetupError(
      'a database is read from a SQLite file or a URL such as postgres://user@host/name. ' +
        'Export the tables of any other as CSV or as a SQL script',
    )
  }

  const start = await headOf(file).catch((error) => {
    throw unreadable(
      { file },
      error.code === 'ENOENT' ? 'does not exist' : `cannot be read: ${messageOf(error)}`,
    )
  })
  const [, format] = otherFormats.find(([mark]) => mark.test(start.toString('latin1'))) ?? []
  if (format) throw unreadable({ file }, `is ${format}`)
  return start
}

async function headOf(file: string): Promise<Buffer> {
  if (!(await stat(file)).isFile()) throw new Error('it is a folder or a pipe. Name each file')
  return firstBytes(file, 65_536)
}

/** Ids mean nothing outside their own database, so a database's table must be the only one of its kind. */
function requireOneOrigin(tables: readonly KnownTable[]): void {
  for (const table of tables.filter(({ kind, name }) => name !== undefined && !leftOut[kind])) {
    const other = tables.find((each) => each !== table && each.kind === table.kind)
    if (!other) continue
    throw unreadable(
      placeOf(other),
      `is ${nameOf(table.kind)}, which ${table.file} has too. Import one at a time`,
    )
  }
}

function reportIgnored(table: KnownTable, report: Report): void {
  const reason = leftOut[table.kind]
  if (reason) report('note', placeOf(table), `is not imported: ${reason}`)
  // Extra columns of the users table become claims, so they are not dropped.
  if (reason || table.kind === 'users') return
  for (const column of unknownColumns(table, table.kind)) {
    report('dropped', placeOf(table), `the column ${quote(column)} is not one of ${nameOf(table.kind)}`)
  }
}

/** Reports and returns the missing child tables. A missing one looks empty, and an empty list can allow more. */
export function reportMissingTables<Child extends Kind>(
  { tablesOf, report }: Sources,
  parent: Kind,
  children: readonly Child[],
): Child[] {
  const [table] = tablesOf(parent)
  const missing = children.filter((kind) => tablesOf(kind).length === 0)
  if (table && missing.length > 0) {
    const names = missing.map(nameOf).join(', ')
    report('note', placeOf(table), `is imported without these tables, which no file holds: ${names}`)
  }
  return missing
}
