/** A piece of SQL. Plain strings are SQL text, and only this library writes them. */
export type Fragment = readonly (string | Reference | Parameter)[]

export interface Reference {
  readonly table: string | undefined
  readonly column: string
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

export function parameters(values: readonly string[]): Fragment[] {
  return values.map((value) => [{ value }])
}

/** A parameter for each value, in parentheses. */
export function list(values: readonly string[], convert = (parameter: Fragment) => parameter): Fragment {
  return sql`(${join(parameters(values).map(convert), ', ')})`
}

/** Converts booleans for a database that stores them as 1 and 0. */
export function bits(booleans: readonly (string | boolean)[]): string[] {
  return booleans.map((value) => (String(value) === 'true' ? '1' : '0'))
}
