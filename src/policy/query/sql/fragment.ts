/** A piece of SQL. Plain strings are SQL text, and only this library writes them. */
export type Fragment<Name = unknown, Table = unknown> = readonly (
  | string
  | Reference<Name>
  | Parameter
  | Subquery<Name, Table>
)[]

/** Each query form has its own way to name a column and a table. */
export interface Reference<Name> {
  readonly column: Name
}

/** A select, in parentheses, of the rows of a table that meet a condition. */
export interface Subquery<Name, Table> {
  readonly table: Table
  readonly alias: string
  readonly where: Fragment<Name, Table>
}

export interface Parameter {
  readonly value: string
}

export function sql(texts: TemplateStringsArray, ...inserts: readonly Fragment[]): Fragment {
  return texts.flatMap((text, index) => [text, ...(inserts[index] ?? [])])
}

export function join(fragments: readonly Fragment[], separator: string): Fragment {
  return fragments.flatMap((fragment, index) => (index === 0 ? fragment : [separator, ...fragment]))
}

export const parameter = (value: string): Fragment => [{ value }]

export function parameters(values: readonly string[]): Fragment[] {
  return values.map(parameter)
}

/** A parameter for each value, in parentheses. */
export function list(values: readonly string[], convert = (each: Fragment) => each): Fragment {
  return sql`(${join(parameters(values).map(convert), ', ')})`
}

/** Converts booleans for a database that stores them as 1 and 0. */
export function bits(booleans: readonly (string | boolean)[]): string[] {
  return booleans.map((value) => (String(value) === 'true' ? '1' : '0'))
}
