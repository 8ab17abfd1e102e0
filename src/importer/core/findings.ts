import type { ImportedKind } from '../../server/store/engine/tables.js'

/** A location in the given sources. */
export interface Place {
  /** The name as it was given on the command line. A URL's password is removed. */
  readonly file: string
  readonly line?: number | undefined
  /** In a database, these are the table and the row's number, counted from 1. */
  readonly table?: string | undefined
  readonly row?: number | undefined
}

export const describePlace = ({ file, line, table, row }: Place): string =>
  [line ? `${file}:${line}` : file, table, row && `row ${row}`].filter(Boolean).join(', ')

/**
 * - `skipped`: a whole entry is not imported.
 * - `dropped`: an entry is imported without this part.
 * - `assumed`: the files do not say, and the message names the flag that does.
 * - `note`: imported, but it works differently here or needs a step by hand.
 */
export type FindingKind = 'skipped' | 'dropped' | 'assumed' | 'note'

/**
 * Reports one finding to the operator. A message must never hold a secret, a hash or a key. `count` is the number of
 * entries that the finding stands for, if that is more than one.
 */
export type Report = (
  kind: FindingKind,
  place: Place,
  message: string,
  subject?: ImportedKind,
  count?: number,
) => void

/** Sets the default `subject` of findings, so that skipped entries are counted under their kind. */
export const withSubject =
  (subject: ImportedKind | undefined, report: Report): Report =>
  (kind, place, message, narrower = subject, count) =>
    report(kind, place, message, narrower, count)
