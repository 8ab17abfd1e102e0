import { dirname } from 'node:path'
import { SetupError } from '../../server/core/setup-error.js'
import type { Report } from '../core/findings.js'
import { firstBytes } from '../core/first-bytes.js'
import type { SourceOptions } from '../core/options.js'
import { leftOut } from '../tables/core/catalogue.js'
import { kindsInDatabase, kindsNamedIn } from '../tables/core/identify.js'
import { openCsv } from '../tables/csv/index.js'
import { isSqlite, openSqlite } from '../tables/sources/sqlite.js'
import { insertsKnownRows } from '../tables/sql/survey.js'

interface Format {
  readonly name: string
  /** It throws a `SetupError` for a file that it cannot make out. */
  holdsTables(file: string, start: Buffer, options: SourceOptions): Promise<boolean>
}

const sqlite: Format = {
  name: 'SQLite',
  async holdsTables(file, start) {
    const { tables, close } = await openSqlite(file, start)
    try {
      // Our own database, which may be beside the config, has a table of users too.
      if (tables.some(({ name }) => name === 'change_counter')) return false
      // Many apps have a table of roles or tenants, so that alone proves nothing.
      return kindsInDatabase(tables).some(
        (kind) => kind && kind !== 'roles' && kind !== 'tenants' && !leftOut[kind],
      )
    } finally {
      await close()
    }
  },
}

const csv: Format = {
  name: 'CSV',
  holdsTables: (file, start, options) => openCsv(file, start, options, () => {}).then(() => true),
}

const sql: Format = { name: 'SQL', holdsTables: (file) => insertsKnownRows(file) }

function formatOf(file: string, start: Buffer): Format | undefined {
  if (isSqlite(start)) return sqlite
  if (/\.[ct]sv$/i.test(file)) return csv
  return /\.(?:my|p)?sql$/i.test(file) ? sql : undefined
}

/**
 * Chooses the databases, CSV exports and SQL scripts that hold tables which an import reads, and counts the others.
 * Outside any project a file is an export. There a broken one is chosen too, so that it stops the run.
 */
export async function tablesAmong(
  files: readonly string[],
  {
    isInProject,
    options,
  }: { readonly isInProject: (file: string) => boolean; readonly options: SourceOptions },
  report: Report,
): Promise<string[]> {
  const candidates: Candidate[] = []
  for (const file of files) {
    // If the file cannot be opened, its name decides, and the reader of its format says why.
    const start = await firstBytes(file, 32).catch(() => Buffer.alloc(0))
    const format = formatOf(file, start)
    if (format) candidates.push({ file, format, verdict: await verdictOn(file, format, start, options) })
  }

  // The scripts beside one with rows may create its tables, or change its rows later.
  const scriptFolders = new Set(
    candidates
      .filter(({ format, verdict }) => format === sql && verdict === 'known')
      .map(({ file }) => dirname(file)),
  )
  const isChosen = ({ file, format, verdict }: Candidate) =>
    verdict === 'known' ||
    (verdict === 'broken' && !isInProject(file)) ||
    (format === sql && scriptFolders.has(dirname(file)))

  reportOthers(
    candidates.filter((each) => !isChosen(each)),
    report,
  )
  return candidates.filter(isChosen).map(({ file }) => file)
}

interface Candidate {
  readonly file: string
  readonly format: Format
  readonly verdict: 'known' | 'foreign' | 'broken'
}

async function verdictOn(
  file: string,
  format: Format,
  start: Buffer,
  options: SourceOptions,
): Promise<Candidate['verdict']> {
  try {
    return (await format.holdsTables(file, start, options)) ? 'known' : 'foreign'
  } catch (error) {
    if (!(error instanceof SetupError)) throw error
    // The CSV reader refuses every table that it does not know, so only the file's name shows that it is broken.
    return format === csv && kindsNamedIn(file).length === 0 ? 'foreign' : 'broken'
  }
}

function reportOthers(others: readonly Candidate[], report: Report): void {
  for (const { file, format } of others.filter(({ verdict }) => verdict === 'broken'))
    report('skipped', { file }, `cannot be read as ${format.name}. To learn why, name it`)

  for (const { name } of [sqlite, csv, sql]) {
    const [first, ...rest] = others.filter(
      ({ format, verdict }) => format.name === name && verdict === 'foreign',
    )
    const more = rest.length > 0 ? ` (this and ${rest.length} more ${name} files)` : ''
    if (first)
      report(
        'note',
        { file: first.file },
        `holds no rows of ASP.NET Identity or IdentityServer4, so it is not read${more}`,
      )
  }
}
