import type { ImportedKind } from '../../server/store/engine/tables.js'

/** Where in the given files something stands. */
export interface Place {
  /** As it was named on the command line, but a URL without its password. */
  readonly file: string
  readonly line?: number | undefined
  /** In a database: the table, and the row's number from 1. */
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

/** Takes each thing that the operator must be told. A message never holds a secret, a hash or a key. */
export type Tell = (kind: FindingKind, place: Place, message: string, subject?: ImportedKind) => void

/** Tells of one kind of entry, so that what is skipped is counted under it. */
export const about =
  (subject: ImportedKind | undefined, tell: Tell): Tell =>
  (kind, place, message, narrower = subject) =>
    tell(kind, place, message, narrower)
