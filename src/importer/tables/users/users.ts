import { setImmediate } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import type { DefinitionEntry, Entries, PartTable, UserEntry } from '../../core/entries.js'
import { describePlace, type Place, type Report, withSubject } from '../../core/findings.js'
import type { Kind } from '../core/catalogue.js'
import { type Column, type ColumnReaders, columnReaders, joinKey, refuse } from '../core/columns.js'
import type { KnownTable } from '../core/identify.js'
import type { Staging } from '../core/staging.js'
import { BadRow, eachRow, placeOf } from '../core/table.js'
import { orphan, type RowFilter, sharedId } from '../join/parents.js'
import type { Sources } from '../sources/index.js'
import { BucketIndex } from './bucket-index.js'

// Users are joined with several other tables, which are unsorted and too large for memory. So users are partitioned
// into buckets, every other row goes to its user's bucket, and the buckets are joined one at a time.

const usersPerBucket = 1000

/**
 * `table` is an index into the tables that were read. The content is null for a user who is not imported, and for a
 * part that has a fault.
 */
export type StagedRow = readonly [table: number, at: number, userId: string, content: unknown, fault?: string]

export interface UserRows<Part> {
  readonly id: string
  readonly place: Place
  readonly parts: Part[]
}

type Reader<Value> = (columns: ColumnReaders, table: KnownTable) => Column<Value>

/** Describes how a schema spreads its users over tables. Accounts and parts are staged as JSON. */
export interface Layout<Account, Part> {
  readonly kind: Kind
  readonly idColumn: string
  /** Set if the key type is known to be `Guid`, which .NET writes in lower case. */
  readonly hasGuidIds?: boolean
  readonly leftOut?: RowFilter
  readonly account: Reader<Account>
  /** The tables that have a `UserId`. A reader returns `undefined` for a row that adds nothing. */
  readonly parts: readonly (readonly [Kind, Reader<Part | undefined>])[]
  /** Reports the tables that no file holds, and returns those that the users may have more data in. */
  unread(): readonly PartTable[]
  entry(rows: UserRows<Part>, account: Account, unread: UserEntry['unread']): UserEntry | undefined
}

interface StagedUsers {
  readonly count: number
  batches(): AsyncGenerator<UserEntry[]>
}

export interface Accounts {
  readonly tenant: Entries['tenant']
  readonly roles: DefinitionEntry[]
  readonly users: StagedUsers
}

export async function stageUsers<Account, Part>(
  sources: Sources,
  staging: Staging<StagedRow>,
  layout: Layout<Account, Part>,
): Promise<StagedUsers> {
  const { tablesOf, options, tally } = sources
  const report = withSubject('users', sources.report)
  const tables = [layout.kind, ...layout.parts.map(([kind]) => kind)].flatMap(tablesOf)
  const buckets = new BucketIndex()
  let [seen, count] = [0, 0]

  async function stageAccounts(table: KnownTable, number: number): Promise<void> {
    const columns = columnReaders(table, options)
    const idOf = columns.required(layout.idColumn)
    const read = layout.account(columns, table)
    const isLeftOut = layout.leftOut?.(columns, table)
    const lowercases = layout.hasGuidIds || options.lowercaseIds
    const checkCase = upperCaseWarner(table, report)

    await eachRow(table, 'skipped', report, (row) => {
      const id = lowercases ? joinKey(idOf(row)) : idOf(row)
      const bucket = buckets.assign(joinKey(id), Math.floor(seen++ / usersPerBucket))
      let account: Account | null = null
      try {
        if (isLeftOut?.(row)) return
        account = read(row)
        checkCase(id, row.at)
        count++
      } finally {
        staging.add(bucket, [number, row.at, id, account])
      }
    })
  }

  async function stageParts(table: KnownTable, number: number, reader: Reader<Part | undefined>) {
    const columns = columnReaders(table, options)
    const userIdOf = columns.required('UserId')
    const read = reader(columns, table)

    await eachRow(table, 'dropped', report, (row) => {
      const id = joinKey(userIdOf(row))
      const bucket = buckets.find(id) ?? refuse(orphan('UserId', id, layout.kind))
      try {
        const part = read(row)
        if (part) staging.add(bucket, [number, row.at, id, part])
      } catch (error) {
        if (!(error instanceof BadRow && layout.leftOut)) throw error
        // The row may be of a user who is left out, and then it is no loss. Only the join can tell.
        staging.add(bucket, [number, row.at, id, null, error.message])
      }
    })
  }

  for (const table of tablesOf(layout.kind)) await stageAccounts(table, tables.indexOf(table))
  for (const [kind, reader] of layout.parts) {
    for (const table of tablesOf(kind)) await stageParts(table, tables.indexOf(table), reader)
  }

  const missing = layout.unread()
  const unread = missing.length > 0 ? missing : undefined

  const isIdMadeUp = (id: string) =>
    tables.some((table) => table.kind === layout.kind && table.isIdMadeUp?.(id))
  async function* batches() {
    for (let bucket = 0; bucket < staging.bucketCount; bucket++) {
      const users: UserEntry[] = []
      for (const rows of joinBucket<Account, Part>(staging.pagesOf(bucket), tables, layout.kind, report)) {
        const entry = rows.account === null ? undefined : layout.entry(rows, rows.account, unread)
        if (entry) users.push(isIdMadeUp(rows.id) ? { ...entry, id: undefined } : entry)
      }
      if (users.length > 0) yield users
      await setImmediate()
    }
    tally.reportAll()
  }
  return { count, batches }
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

interface Joined<Account, Part> extends UserRows<Part> {
  account: Account | null
}

function joinBucket<Account, Part>(
  pages: Iterable<StagedRow[]>,
  tables: readonly KnownTable[],
  usersKind: Kind,
  report: Report,
): Iterable<Joined<Account, Part>> {
  const users = new Map<string, Joined<Account, Part>>()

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
    for (const row of page) {
      const [number, at, id, content] = row
      const table = tables[number] as KnownTable
      if (table.kind === usersKind) {
        addUser(id, content as Account | null, placeOf(table, at))
        continue
      }
      const user = users.get(id)
      if (!user) report('dropped', placeOf(table, at), orphan('UserId', id, usersKind))
      else if (user.account === null) continue
      else if (content === null) report('dropped', placeOf(table, at), row[4] ?? '')
      else user.parts.push(content as Part)
    }
  }

  return users.values()
}
