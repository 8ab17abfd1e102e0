import { AndFilter, type Entry, EqualityFilter, type Filter, OrFilter } from 'ldapts'

/** A server spells an attribute's name in its own letter case, and ldapts gives a list only for several values. */
export function valuesOf(entry: Entry, attribute: string): (string | Buffer)[] {
  const wanted = attribute.toLowerCase()
  return Object.entries(entry).flatMap<string | Buffer>(([name, values]) =>
    name.toLowerCase() === wanted ? values : [],
  )
}

/** Leaves out binary values, and those with control characters, which no name or claim should hold. */
export const textsOf = (entry: Entry, attribute: string): string[] =>
  valuesOf(entry, attribute).filter(
    (value): value is string => typeof value === 'string' && /^\P{Cc}+$/u.test(value),
  )

export const textOf = (entry: Entry, attribute: string): string | undefined => textsOf(entry, attribute)[0]

export const bytesOf = (entry: Entry, attribute: string): Buffer | undefined =>
  valuesOf(entry, attribute).find((value) => Buffer.isBuffer(value))

// Filters are built as objects and never as text, so no value can change a filter's shape.

export const equals = (attribute: string, value: string | Buffer): Filter =>
  new EqualityFilter({ attribute, value })

export const allOf = (...filters: Filter[]): Filter => new AndFilter({ filters })

export const anyOf = (...filters: Filter[]): Filter => new OrFilter({ filters })
