import { setImmediate } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import type { PartTable, UserEntry } from '../../core/entries.js'
import { about, describePlace, type Place, type Tell } from '../../core/findings.js'
import { columnReaders, joinKey, refuse } from '../core/columns.js'
import { hasColumn, type KnownTable } from '../core/identify.js'
import { eachRow, placeOf } from '../core/table.js'
import { orphan, type Parents, sharedId } from '../join/parents.js'
import type { Staging } from '../join/staging.js'
import { type Reading, tellOfMissing } from '../sources/index.js'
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
  reading: Reading,
  roles: Parents<RoleRow>,
  staging: Staging<StagedRow>,
): Promise<StagedUsers> {
  const { tablesOf, options } = reading
  const tell = about('users', reading.tell)
  const tables = (['users', ...partKinds] as const).flatMap(tablesOf)
  const buckets = new BucketIndex()
  let count = 0

  async function stageAccounts(table: KnownTable, number: number): Promise<void> {
    const columns = columnReaders(table, options)
    const idOf = columns.required('Id')
    const read = accountReader(columns, table, reading)
    const checkCase = upperCaseWatch(table, tell)

    await eachRow(table, 'skipped', tell, (row) => {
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

  const readers = partReaders(reading, roles)
  async function stageParts(table: KnownTable, number: number, kind: keyof typeof readers): Promise<void> {
    const columns = columnReaders(table, options)
    const userIdOf = columns.required('UserId')
    const read = readers[kind](columns, table)

    await eachRow(table, 'dropped', tell, (row) => {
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
  const missing = tellOfMissing(
    reading,
    'users',
    partKinds.filter((kind) => !isIdentity2 || kind !== 'userTokens'),
  )
  if (!isIdentity2) tellOfMissing(reading, 'roles', ['roleClaims'])
  return { count, batches: batchesOf(staging, tables, missing.length > 0 ? missing : undefined, tell) }
}

/** Warns about upper-case GUIDs. Ids of type Guid were in lower case in tokens, but an export shows no type. */
function upperCaseWatch(table: KnownTable, tell: Tell) {
  let hasTold = false
  return (id: string, at: number) => {
    if (hasTold || joinKey(id) === id) return
    hasTold = true
    const fix = 'If the app\'s key type is Guid, its tokens had a lower-case "sub": give --lowercase-ids'
    tell('assumed', placeOf(table, at), `has ids that are GUIDs in upper case, which are kept so. ${fix}`)
  }
}

const batchesOf = (
  staging: Staging<StagedRow>,
  tables: readonly KnownTable[],
  unread: UserEntry['unread'],
  tell: Tell,
) =>
  async function* () {
    for (let bucket = 0; bucket < staging.bucketCount; bucket++) {
      const users: UserEntry[] = []
      for (const rows of joinBucket(staging.pagesOf(bucket), tables, tell))
        if (rows.account) users.push(userEntry(rows, rows.account, unread, tell))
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
  tell: Tell,
): Iterable<Joined> {
  const users = new Map<string, Joined>()

  function addUser(id: string, account: Account | null, place: Place): void {
    const key = joinKey(id)
    const first = users.get(key)
    if (!first) {
      users.set(key, { id, place, account, parts: [] })
    } else if (account && isDeepStrictEqual(first.account, account)) {
      tell('skipped', place, `repeats ${describePlace(first.place)}`)
    } else {
      if (first.account) tell('skipped', first.place, sharedId(id))
      if (account) tell('skipped', place, sharedId(id))
      first.account = null
    }
  }

  for (const page of pages) {
    for (const [number, at, id, content] of page) {
      const table = tables[number] as KnownTable
      if (table.kind === 'users') addUser(id, content as Account | null, placeOf(table, at))
      else if (!users.get(id)?.parts.push(content as Part)) {
        tell('dropped', placeOf(table, at), orphan('UserId', id, 'users'))
      }
    }
  }

  return users.values()
}
