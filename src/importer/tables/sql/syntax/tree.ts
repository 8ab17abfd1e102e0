import type { Token } from '../text/lexer.js'

/** A value that only the real database knows. `why` completes a sentence that starts with the column's name. */
export interface Unknown {
  readonly why: string
}

export interface Binary {
  readonly hex: string
}

/** An id that the database would make up. Nothing is known of it, except that it equals no other. */
export interface NewId {
  readonly newId: number
}

/** Only safe integers are numbers. All other numbers stay text, so that they stay exact. */
export type Value = string | number | null | Binary | NewId | Unknown

export interface Type {
  /** The first word of the type, in upper case. */
  readonly name: string
  readonly length?: number | undefined
}

export type Expression =
  | { readonly kind: 'value'; readonly value: Value }
  /** In MySQL and SQLite, a name in double quotes is text if no column has it. */
  | { readonly kind: 'name'; readonly path: Path; readonly mayBeText?: boolean }
  /** A function or an operator, in upper case. */
  | { readonly kind: 'call'; readonly name: string; readonly operands: readonly Expression[] }
  | { readonly kind: 'cast'; readonly operand: Expression; readonly type: Type }
  | { readonly kind: 'exists' | 'scalar'; readonly query: Query }
  | { readonly kind: 'in'; readonly operand: Expression; readonly query: Query }

/** A name after its qualifiers, such as the schema of a table or the table of a column. */
export type Path = readonly string[]

export interface TableSource {
  readonly table: Path
  readonly alias: string
}

export interface QuerySource {
  readonly query: Query
  readonly alias: string
  readonly columns: readonly string[] | undefined
}

export interface Select {
  /** An item without an expression is `*`. */
  readonly items: readonly { readonly name: string; readonly expression: Expression | undefined }[]
  readonly from: readonly (TableSource | QuerySource)[]
  /** This includes the conditions of joins. */
  readonly where: Expression | undefined
  readonly isDistinct: boolean
  readonly limit: number | undefined
  /** The variables that receive the items. */
  readonly into: readonly string[]
}

/** The parts of a `UNION ALL`. */
export type Query = readonly Select[]

export interface ColumnDefinition {
  readonly name: string
  readonly type: Type
  default?: Expression
  /** The number of the first row, if the database numbers the column. */
  firstNumber?: number
  isComputed?: boolean
  isKey?: boolean
  isUnique?: boolean
  /** SQL Server leaves a new column null in the rows that exist, unless this is set. */
  fillsOldRows?: boolean
  /** The column that MySQL is to put this one after. It is empty for the first place. */
  after?: string
}

export type Alteration =
  | { readonly kind: 'add' | 'redefine'; readonly column: ColumnDefinition }
  | { readonly kind: 'default'; readonly name: string; readonly value: Expression | 'numbered' | undefined }
  | { readonly kind: 'key' | 'unique'; readonly columns: readonly string[] }
  | { readonly kind: 'drop'; readonly name: string }
  | { readonly kind: 'rename'; readonly name: string; readonly to: string }
  | { readonly kind: 'move'; readonly name?: string; readonly schema?: string }

export interface InsertedRow {
  readonly line: number
  /** A missing value is `DEFAULT`. */
  readonly values: readonly (Expression | undefined)[]
}

export interface Insert {
  readonly kind: 'insert'
  readonly table: Path
  readonly columns: readonly string[] | undefined
  /** An insert of many rows comes as several statements. */
  readonly rows: readonly InsertedRow[]
  readonly query?: Query
  /** What happens to a row that is there already. */
  readonly onConflict?: 'keep' | 'replace' | 'update' | undefined
  readonly conflictColumns?: readonly string[] | undefined
  readonly returning?: { readonly column: string; readonly variable: string } | undefined
}

export interface Change {
  readonly kind: 'change'
  readonly target: TableSource
  /** A `DELETE` has none. */
  readonly assignments: readonly (readonly [column: string, value: Expression])[] | undefined
  readonly where: Expression | undefined
}

export interface Merge {
  readonly kind: 'merge'
  readonly target: TableSource
  readonly source: TableSource | QuerySource
  readonly on: Expression
  readonly clauses: readonly {
    /** A `new` row is only in the source, and an `old` one only in the target. */
    readonly when: 'matched' | 'new' | 'old'
    readonly condition: Expression | undefined
    /** A row of the target is deleted if there are none. */
    readonly assignments: Change['assignments']
    readonly columns: Insert['columns']
    readonly values: InsertedRow['values']
  }[]
}

export type Action =
  | Insert
  | Merge
  | Change
  | {
      readonly kind: 'create'
      readonly table: Path
      readonly columns: readonly ColumnDefinition[]
      readonly uniqueKeys: readonly (readonly string[])[]
      readonly ifMissing: boolean
      readonly isTemporary?: boolean
    }
  | { readonly kind: 'alter'; readonly table: Path; readonly alterations: readonly Alteration[] }
  | { readonly kind: 'drop'; readonly table: Path }
  /** Sets the number of the next row. It is undefined if the script does not show whether numbering starts again. */
  | { readonly kind: 'renumber'; readonly table: Path; readonly next: number | 'first' | undefined }
  /** Sets the number of the next row, of a table that no statement may have named yet. */
  | { readonly kind: 'restart'; readonly table: Path; readonly next: Expression }
  | { readonly kind: 'dropAll'; readonly qualifier: string }
  | { readonly kind: 'use'; readonly database?: string; readonly schema?: string }
  | { readonly kind: 'assign'; readonly variable: string; readonly value: Expression; readonly type?: Type }
  | { readonly kind: 'select'; readonly query: Query }
  | { readonly kind: 'begin' | 'commit' | 'rollback' }
  | { readonly kind: 'identityInsert' | 'noExec' | 'autocommit' | 'ansiNulls'; readonly isOn: boolean }
  /** An error that undoes a block, or that leads to a handler. */
  | { readonly kind: 'raise' }
  /** Blocks come flat, from `if` or `loop` to `end`, because one block may hold a million rows. */
  | { readonly kind: 'if'; readonly condition: Expression }
  | { readonly kind: 'loop' | 'else' | 'end' }
  | { readonly kind: 'batch'; readonly runsOnce: boolean }
  /** `return` ends the batch, and `jump` may pass over any of it. `stop` and `unsure` do the same to the script. */
  | { readonly kind: 'return' | 'jump' | 'stop' | 'unsure' }
  /** The body is missing if it cannot be followed. */
  | {
      readonly kind: 'routine'
      readonly name: string
      readonly body: readonly Statement[] | undefined
      readonly changesRows: boolean
      /** The bytes of heap that the body takes. */
      readonly size: number
    }
  | { readonly kind: 'call'; readonly name: string }
  | { readonly kind: 'block'; readonly body: readonly Statement[] | undefined }
  | { readonly kind: 'execute'; readonly code: Expression }
  | { readonly kind: 'include' }
  | Other

/** A statement that is not followed, with the most that it can do to the tables that it names. */
export interface Other {
  readonly kind: 'other'
  readonly effect: 'none' | 'adds' | 'changes' | 'anything'
  readonly tokens: readonly Token[]
}

export type Statement = Action & { readonly line: number }

export const literal = (value: Value): Expression => ({ kind: 'value', value })

export const call = (name: string, ...operands: Expression[]): Expression => ({
  kind: 'call',
  name,
  operands,
})

export const lastOf = (path: Path): string => path.at(-1) ?? ''
