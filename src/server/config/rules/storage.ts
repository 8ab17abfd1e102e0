import type { Draft } from '../problems/draft.js'
import { at, type Problem } from '../problems/problem.js'
import type { Settings } from '../schema/settings.js'

const postgresUrl = /^postgres(?:ql)?:\/\//
/** The scheme needs at least two letters, because a single letter is a Windows drive. */
const anyUrl = /^[a-z][a-z\d+.-]+:/i
const connectionString = /^[a-z ]+=/i
const base64Of32Bytes = /^[\w+/-]{43}=?$/

export const isSqliteFile = (database: string) => !postgresUrl.test(database) && database !== ':memory:'

export function* storageProblems({ database, masterKey, signing }: Draft<Settings>): Iterable<Problem> {
  const fault = database && databaseFault(database)
  if (fault) yield at(['database'], fault)

  if (masterKey !== undefined && !base64Of32Bytes.test(masterKey)) {
    yield at(['masterKey'], 'expected 32 bytes in base64. Make one with: openssl rand -base64 32')
  }

  const { publishAhead, rotateAfter } = signing ?? {}
  if (publishAhead !== undefined && rotateAfter !== undefined && publishAhead >= rotateAfter) {
    yield at(
      ['signing', 'publishAhead'],
      `${publishAhead} seconds is not less than rotateAfter (${rotateAfter}). Lower it, or raise rotateAfter`,
    )
  }
}

function databaseFault(database: string): string | undefined {
  if (postgresUrl.test(database)) {
    // PostgreSQL's URLs may leave the host out, to reach a Unix socket.
    const valid = URL.canParse(database.replace('@/', '@localhost/'))
    return valid ? undefined : 'is not a valid URL. Percent-encode any of # / ? @ in its password'
  }
  if (anyUrl.test(database) || connectionString.test(database) || /[\\/]$/.test(database)) {
    return 'expected the path of a SQLite file, or postgres://user:password@host/name'
  }
  return database.startsWith('~/') ? '"~" is not expanded here. Write the full path' : undefined
}
