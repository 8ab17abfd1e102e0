import { SetupError } from '../../../server/core/setup-error.js'
import type { ImportedKind } from '../../../server/store/engine/tables.js'
import { describePlace, type FindingKind, type Place, type Report } from '../../core/findings.js'

/** Every source gives text, so that one set of rules reads them all. */
export type Cell = string | null

export interface Row {
  /** The line of a CSV file, or the row's number in a database. */
  readonly at: number
  readonly cells: readonly Cell[]
}

export interface Table {
  readonly file: string
  /** The table's name in a database. It is undefined for a CSV file. */
  readonly name: string | undefined
  readonly columns: readonly string[]
  rows(): AsyncIterable<readonly Row[]>
  /** Tells where a row is, for a table whose rows come from SQL scripts. */
  placeAt?(at: number): Place
  /** Tells whether an id only joins the rows of a script, and is not the one that the real database has. */
  isIdMadeUp?(id: string): boolean
}

export interface Database {
  readonly tables: readonly Table[]
  close(): Promise<void>
}

export const placeOf = (
  { file, name, placeAt }: Pick<Table, 'file' | 'name' | 'placeAt'>,
  at?: number,
): Place =>
  placeAt && at !== undefined
    ? placeAt(at)
    : {
        file,
        ...(name !== undefined && { table: name }),
        ...(at !== undefined && { [name === undefined ? 'line' : 'row']: at }),
      }

/** Makes an error that stops the whole import. */
export const unreadable = (place: Place, cause: string): SetupError =>
  new SetupError(`${describePlace(place)}  ${cause}`)

/** Throwing this skips one row, and the import continues. */
export class BadRow extends Error {}

/** Passes each row to `read`. A refused row is reported as `kind`, and counted under its `subjectOf`. */
export async function eachRow(
  table: Table,
  kind: FindingKind,
  report: Report,
  read: (row: Row) => void,
  subjectOf?: (row: Row) => ImportedKind | undefined,
): Promise<void> {
  for await (const rows of table.rows()) {
    for (const row of rows) {
      try {
        read(row)
      } catch (error) {
        if (!(error instanceof BadRow)) throw error
        report(kind, placeOf(table, row.at), error.message, subjectOf?.(row))
      }
    }
  }
}

/** Normalises a name, so that `LockoutEnd`, `lockout_end` and `[Lockout End]` are equal. */
export const plainName = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '')

export const quoteIdentifier = (name: string): string => `"${name.replaceAll('"', '""')}"`
