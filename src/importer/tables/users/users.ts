import { setImmediate } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import type { PartTable, UserEntry } from '../../core/entries.js'
import { describePlace, type Place, type Report, withSubject } from '../../core/findings.js'
import { columnReaders, joinKey, refuse } from '../core/columns.js'
import { hasColumn, type KnownTable } from '../core/identify.js'
import { eachRow, placeOf } from '../core/table.js'
import { orphan, type Parents, sharedId } from '../join/parents.js'
import type { Staging } from '../join/staging.js'
import { reportMissingTables, type Sources } from '../sources/index.js'
import { BucketIndex } from './bucket-index.js'
import type { RoleRow } from './roles.js'
import { type UserRows, userEntry } from './user-entry.js'
import { type Account, accountReader, type Part, partReaders } from './user-rows.js'

// Users are joined with four other tables, which are unsorted and too large for memory. So users are partitioned into
// buckets, every other row goes to its user's bucket, and the buckets are joined one at a time.

const usersPerBucket = 1000
const partKinds: readonly PartTable[] = ['userClaims', 'userRoles', 'userLogins', 'userTokens']

/** `table` is an index into the tables that were read. The content is null for a user who was skipped. */
export type StagedRow = readonly [table: number, at: number, userId: string, content: Account | Part | null]

interface StagedUsers {
  readonly count: number
  batches(): AsyncGenerator<UserEntry[]>
}

export async function stageUsers(
  sources: Sources,
  roles: Parents<RoleRow>,
  staging: Staging<StagedRow>,
): Promise<StagedUsers> {
  const { tablesOf, options } = sources
  const report = withSubject('users', sources.report)
  const tables = (['users', ...partKinds] as const).flatMap(tablesOf)
  const buckets = new BucketIndex()
  let count = 0

  async function stageAccounts(table: KnownTable, number: number): Promise<void> {
    const columns = columnReaders(table, options)
    const idOf = columns.required('Id')
    const read = accountReader(columns, table, sources)
    const checkCase = upperCaseWarner(table, report)

    await eachRow(table, 'skipped', report, (row) => {
      const id = options.lowercaseIds ? joinKey(idOf(row)) : idOf(row)
      const bucket = buckets.assign(joinKey(id), Math.floor(count / usersPerBucket))
      let account: Account | null = null
      try {
        account = read(row)
        checkCase(id, row.at)
        count++
      } finally {
        staging.add(bucket, [number, row.at, id, account])
      }
    })
  }

  const readers = partReaders(sources, roles)
  async function stageParts(table: KnownTable, number: number, kind: keyof typeof readers): Promise<void> {
    const columns = columnReaders(table, options)
    const userIdOf = columns.required('UserId')
    const read = readers[kind](columns, table)

    await eachRow(table, 'dropped', report, (row) => {
      const id = joinKey(userIdOf(row))
      const bucket = buckets.find(id) ?? refuse(orphan('UserId', id, 'users'))
      const part = read(row)
      if (part) staging.add(bucket, [number, row.at, id, part])
    })
  }

  for (const table of tablesOf('users')) await stageAccounts(table, tables.indexOf(table))
  for (const kind of partKinds) {
    for (const table of tablesOf(kind)) await stageParts(table, tables.indexOf(table), kind)
  }

  const isIdentity2 = tablesOf('users').some((table) => hasColumn(table, 'LockoutEndDateUtc'))
  const missing = reportMissingTables(
    sources,
    'users',
    partKinds.filter((kind) => !isIdentity2 || kind !== 'userTokens'),
  )
  if (!isIdentity2) reportMissingTables(sources, 'roles', ['roleClaims'])
  return { count, batches: batchesOf(staging, tables, missing.length > 0 ? missing : undefined, report) }
}

/** Warns about upper-case GUIDs. Ids of type Guid were in lower case in tokens, but an export shows no type. */
function upperCaseWarner(table: KnownTable, report: Report) {
  let hasReported = false
  return (id: string, at: number) => {
    if (hasReported || joinKey(id) === id) return
    hasReported = true
    const fix = 'If the app\'s key type is Guid, its tokens had a lower-case "sub": give --lowercase-ids'
    report('assumed', placeOf(table, at), `has ids that are GUIDs in upper case, which are kept so. ${fix}`)
  }
}

const batchesOf = (
  staging: Staging<StagedRow>,
  tables: readonly KnownTable[],
  unread: UserEntry['unread'],
  report: Report,
) =>
  async function* () {
    for (let bucket = 0; bucket < staging.bucketCount; bucket++) {
      const users: UserEntry[] = []
      for (const rows of joinBucket(staging.pagesOf(bucket), tables, report))
        if (rows.account) users.push(userEntry(rows, rows.account, unread, report))
      if (users.length > 0) yield users
      await setImmediate()
    }
  }

interface Joined extends UserRows {
  account: Account | null
}

function joinBucket(
  pages: Iterable<StagedRow[]>,
  tables: readonly KnownTable[],
  report: Report,
): Iterable<Joined> {
  const users = new Map<string, Joined>()

  function addUser(id: string, account: Account | null, place: Place): void {
    const key = joinKey(id)
    const first = users.get(key)
    if (!first) {
      users.set(key, { id, place, account, parts: [] })
    } else if (account && isDeepStrictEqual(first.account, account)) {
      report('skipped', place, `repeats ${describePlace(first.place)}`)
    } else {
      if (first.account) report('skipped', first.place, sharedId(id))
      if (account) report('skipped', place, sharedId(id))
      first.account = null
    }
  }

  for (const page of pages) {
    for (const [number, at, id, content] of page) {
      const table = tables[number] as KnownTable
      if (table.kind === 'users') addUser(id, content as Account | null, placeOf(table, at))
      else if (!users.get(id)?.parts.push(content as Part)) {
        report('dropped', placeOf(table, at), orphan('UserId', id, 'users'))
      }
    }
  }

  return users.values()
}
