import { kindsNamed, kindsWith } from '../../core/identify.js'
import { lastOf, type Path, type Type, type Value } from '../syntax/tree.js'
import type { Script } from '../text/script.js'
import type { Database } from './database.js'
import { type Column, heapOf, omitted, type ScriptTable, type TableName } from './table.js'
import { cast, unknown } from './values.js'

const defaultSchemas = /^(?:dbo|public|main|\$user)$/i

/** What one script has set so far. */
export class Session {
  readonly database: Database
  readonly script: Script
  /** Tells whether any of the scripts inserts into a table of this name. */
  readonly isEverFilled: (name: string) => boolean
  defaults: Omit<TableName, 'name'> = {}
  /** The number that the last insert was given. */
  lastNumber: Value = unknown('is the id of a row that the script does not insert')
  openTransactions = 0
  /** After `SET ANSI_NULLS OFF`, the form of a comparison decides whether null equals null. */
  hasAnsiNulls = true
  /** Set while it is not certain that the statements run. It describes what they depend on. */
  dependsOn: string | undefined
  /** In a loop, nothing keeps its value. */
  isInLoop = false
  readonly #variables = new Map<string, { value: Value; type: Type | undefined }>()

  constructor(database: Database, script: Script, isEverFilled: Session['isEverFilled']) {
    this.database = database
    this.script = script
    this.isEverFilled = isEverFilled
  }

  variable(name: string): Value | undefined {
    const found = this.#variables.get(name.toLowerCase())
    return found && this.isInLoop ? unknown('is a variable in a loop') : found?.value
  }

  assign(name: string, given: Value, declared?: Type): void {
    const before = this.#variables.get(name)
    const type = declared ?? before?.type
    const value = type ? cast(given, type, this.script) : given
    this.database.spend(before ? Math.max(heapOf(value) - heapOf(before.value), 0) : 200 + heapOf(value))
    this.#variables.set(name, {
      type,
      value: this.dependsOn ? unknown(`depends on ${this.dependsOn}`) : value,
    })
  }

  nameOf(path: Path): TableName {
    const schema = path.at(-2) ?? this.defaults.schema
    return {
      database: path.at(-3) ?? this.defaults.database,
      schema: schema && !defaultSchemas.test(schema) ? schema : undefined,
      name: lastOf(path),
    }
  }

  /** Returns the tables that a name may mean. There is more than one only if it lacks its schema. */
  tablesNamed(path: Path): ScriptTable[] {
    const name = this.nameOf(path)
    return this.database.find(name, path.length > 1 && name.schema === undefined)
  }

  /** Returns the table that a statement writes to. One that no script has created is taken to exist, and to be empty. */
  target(path: Path): ScriptTable {
    const [table, rival] = this.tablesNamed(path)
    return table && !rival ? table : this.database.create(this.nameOf(path), this.script.file, false)
  }

  /** Returns the named column. Of a table that no script has created, any column is taken to exist. */
  columnOf(table: ScriptTable, name: string): Column {
    const known = table.column(name)
    if (known) return known
    this.database.visit(table.columns.length * 10)
    this.database.reshaped()
    return table.addColumn({ name, type: { name: '' } }, this.script, omitted)
  }

  /** Scripts leave out the columns that the database fills. Those that tell what a table is are put back. */
  completeColumns(table: ScriptTable): void {
    if (table.isCreated) return
    const given = table.columns.map(({ name }) => name)
    const named = kindsNamed(table.label)
    const extras = named.length > 0 ? ['Id', 'Expiration', 'PasswordHash'] : ['Id']
    const before = kindsWith(given)
    // These are whole as they are: aspnet_Users is not AspNetUsers, and the scopes of ABP 3 have no id.
    if (before.includes('members')) return
    if (before.includes('keyedScopes') && /identity_?server/i.test(table.name.name)) return
    const gained = kindsWith([...given, ...extras]).filter(
      (kind) => named.length === 0 || named.includes(kind),
    )
    for (const name of extras) {
      const without = kindsWith([...given, ...extras.filter((each) => each !== name)])
      if (gained.some((kind) => !before.includes(kind) && !without.includes(kind))) this.columnOf(table, name)
    }
    const id = table.knownColumn('Id')
    if (id) id.isNumbered = true
  }
}
