import type { MemoryBudget } from '../../../../server/config/formats/memory-budget.js'
import { describePlace, type FindingKind, type Place } from '../../../core/findings.js'
import { type Kind, leftOut } from '../../core/catalogue.js'
import { kindsInDatabase, kindsNamed } from '../../core/identify.js'
import { Staging } from '../../core/staging.js'
import { unreadable } from '../../core/table.js'
import type { Statement } from '../syntax/tree.js'
import type { Script } from '../text/script.js'
import { namingClients, referencesTo } from './relations.js'
import { type Column, type Resources, ScriptTable, type StoredRow, type TableName } from './table.js'

/** Statements that search without an index take quadratic time. This many rows take about a minute. */
export const mostVisits = 50_000_000

const heapPerTable = 12_000

const same = (one: string | undefined, other: string | undefined) =>
  one?.toLowerCase() === other?.toLowerCase()
const fits = (one: string | undefined, other: string | undefined) => !one || !other || same(one, other)

/** The tables that all the scripts of one import build together. */
export class Database implements Resources {
  readonly scripts: readonly Script[]
  readonly staging = new Staging<StoredRow>()
  readonly tables: ScriptTable[] = []
  readonly dropped: ScriptTable[] = []
  readonly routines = new Map<string, Extract<Statement, { kind: 'routine' }>>()
  /** The names of views and synonyms, in lower case. */
  readonly views = new Set<string>()
  /** The next numbers of the tables that no statement has named yet, by their names in lower case. */
  readonly restarts = new Map<string, number | undefined>()
  /** Where the statement that is being followed is. */
  at = 0
  readonly #budget: MemoryBudget
  readonly #byName = new Map<string, ScriptTable[]>()
  readonly #lastWritten = new Set<ScriptTable>()
  #buckets = 0
  #visits = 0
  #newIds = 0
  #kinds: Map<ScriptTable, Kind | undefined> | undefined

  constructor(scripts: readonly Script[], budget: MemoryBudget) {
    this.scripts = scripts
    this.#budget = budget
  }

  /** A row has room for one number, so that holds both the script and the line. */
  locate(script: number, line: number): number {
    return line * this.scripts.length + script
  }

  placeAt(at: number): Place {
    const { length } = this.scripts
    return { file: this.scripts[at % length]?.file ?? '', line: Math.floor(at / length) }
  }

  /** Names the current statement, for a message about a row. */
  get here(): string {
    return describePlace(this.placeAt(this.at))
  }

  newBucket(): number {
    this.spend(heapPerTable)
    return this.#buckets++
  }

  newId() {
    return { newId: ++this.#newIds }
  }

  spend(bytes: number): void {
    const cause = 'searches or changes tables that are too large'
    this.#budget.spend(this.scripts[this.at % this.scripts.length]?.file ?? '', bytes, cause)
  }

  visit(rows: number): void {
    this.#visits += rows
    if (this.#visits <= mostVisits) return
    const fix = 'Run the script in its database, and import a dump of that'
    throw unreadable(
      this.placeAt(this.at),
      `searches more than the limit of ${mostVisits} rows in all. ${fix}`,
    )
  }

  note(table: ScriptTable, kind: FindingKind, message: string): void {
    this.spend(200 + message.length * 2)
    table.findings.push({ kind, at: this.at, message })
  }

  /** Each table keeps its newest rows in memory, so only a few tables may do so at a time. */
  willWrite(table: ScriptTable, file: string): void {
    table.writers.add(file)
    if (this.#lastWritten.add(table).size < 50) return
    for (const each of this.#lastWritten) each.spill()
    this.#lastWritten.clear()
  }

  /** Returns the table with exactly this name, or else all that a name with fewer qualifiers may mean. */
  find(wanted: TableName, isExact = false): ScriptTable[] {
    const named = (this.#byName.get(wanted.name.toLowerCase()) ?? []).filter(({ name }) =>
      fits(name.database, wanted.database),
    )
    const exact = named.filter(({ name }) => same(name.schema, wanted.schema))
    if (exact.length > 0 || isExact) return exact
    return named.filter(({ name }) => fits(name.schema, wanted.schema))
  }

  create(name: TableName, file: string, isCreated: boolean): ScriptTable {
    this.spend(heapPerTable)
    const table = new ScriptTable(name, file, isCreated, this)
    const key = name.name.toLowerCase()
    if (this.restarts.has(key)) table.nextNumber = this.restarts.get(key)
    this.tables.push(table)
    this.#file(table)
    return table
  }

  drop(table: ScriptTable): void {
    this.#unfile(table)
    this.tables.splice(this.tables.indexOf(table), 1)
    this.dropped.push(table)
    this.restarts.delete(table.name.name.toLowerCase())
    table.clear()
  }

  rename(table: ScriptTable, name: TableName): void {
    this.#unfile(table)
    table.name = name
    this.#file(table)
  }

  /** Call this after the names of a table's columns have changed. */
  reshaped(): void {
    this.#kinds = undefined
  }

  /** Tells what a table is, as far as the statements so far show it. */
  kindOf(table: ScriptTable): Kind | undefined {
    if (!this.#kinds) {
      this.visit(this.tables.length * 200)
      const kinds = kindsInDatabase(this.tables.map(outlineOf))
      this.#kinds = new Map(this.tables.map((each, index) => [each, kinds[index]]))
    }
    return table.isTemporary ? undefined : this.#kinds.get(table)
  }

  /** Finds the tables that hold the parts of a table's rows. */
  partsOf(parent: ScriptTable): { readonly table: ScriptTable; readonly column: Column }[] {
    const kind = this.kindOf(parent)
    const references = (kind && referencesTo[kind]) ?? []
    if (references.length === 0) return []
    this.visit(this.tables.length)
    // A backup has the same columns but no parts, and the same tables in a second schema have their own.
    const rivals = this.tables.filter(
      (table) => table !== parent && this.kindOf(table) === kind && isNamed(table),
    )
    if (rivals.length > 0 && !isNamed(parent)) return []
    const nearby = this.tables.filter(
      ({ name }) => rivals.length === 0 || same(name.schema, parent.name.schema),
    )
    return nearby.flatMap((table) => {
      const partKind = table !== parent && table.rowCount > 0 && this.kindOf(table)
      if (!partKind || namingClients.includes(partKind)) return []
      return references.flatMap((name) => table.knownColumn(name) ?? []).map((column) => ({ table, column }))
    })
  }

  #file(table: ScriptTable): void {
    const key = table.name.name.toLowerCase()
    const named = this.#byName.get(key) ?? []
    this.visit(named.length)
    this.#byName.set(key, [...named, table])
    this.reshaped()
  }

  #unfile(table: ScriptTable): void {
    const key = table.name.name.toLowerCase()
    this.#byName.set(key, this.#byName.get(key)?.filter((each) => each !== table) ?? [])
    this.reshaped()
  }
}

/** Tells whether a table has the name of one that an import reads, whatever its columns are. */
export const isNamed = ({ label, isTemporary }: ScriptTable): boolean =>
  !isTemporary && kindsNamed(label).some((kind) => !leftOut[kind])

export const outlineOf = ({ file, label, columns }: ScriptTable) => ({
  file,
  name: label,
  columns: columns.map(({ name }) => name),
  async *rows() {},
})
