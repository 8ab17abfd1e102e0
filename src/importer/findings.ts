/** Where in the given files something stands. */
export interface Place {
  /** As it was named on the command line, but a URL without its password. */
  readonly file: string
  readonly line?: number | undefined
  /** In a database: the table, and the row's number from 1. */
  readonly table?: string | undefined
  readonly row?: number | undefined
}

/**
 * - `skipped`: a whole entry is not imported.
 * - `dropped`: an entry is imported without this part.
 * - `assumed`: the files do not say, and the message names the flag that does.
 * - `note`: imported, but it works differently here or needs a step by hand.
 */
export type FindingKind = 'skipped' | 'dropped' | 'assumed' | 'note'

/** Takes each thing that the operator must be told. A message never holds a secret, a hash or a key. */
export type Tell = (kind: FindingKind, place: Place, message: string) => void
