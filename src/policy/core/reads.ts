import { fieldOf, idTextOf, isObject } from './value.js'

/** One field that a policy reads. A decision checks that it was loaded, and a query that it has a fitting column. */
export interface Read {
  /** The relations that lead from the record being decided to the record that has the field. */
  readonly path: readonly string[]
  readonly name: string
  readonly use: Use
  /** The field that this one is compared with. */
  readonly against?: string
}

/**
 * `text` is for the rules that test equality. `compare` reads a `number`, a `date`, or a `quantity` that may be
 * either. The other side of a comparison is a `field` of the same record, or an `outer` one.
 */
type Use = 'text' | 'number' | 'date' | 'quantity' | 'field' | 'outer' | 'list' | 'relation'

export const read = (name: string, use: Use): Read => ({ path: [], name, use })

export const textReads = (fields: readonly string[]): Read[] => fields.map((name) => read(name, 'text'))

/** The same reads, as seen from the record that has the relation. */
export function through(relation: string, reads: readonly Read[]): Read[] {
  return reads.map((each) => (each.use === 'outer' ? each : { ...each, path: [relation, ...each.path] }))
}

export function distinct(reads: readonly Read[]): readonly Read[] {
  return reads.length < 2 ? reads : [...new Map(reads.map((each) => [JSON.stringify(each), each])).values()]
}

/** The field's name with its path, quoted for a message. */
export const labelOf = ({ path, name }: Pick<Read, 'path' | 'name'>) =>
  JSON.stringify([...path, name].join('.'))

/** Says what the record lacks for this read, if anything. Relations are read before their fields, so they are sound. */
export function missing(wanted: Read, record: unknown, depth = 0): string | undefined {
  const step = wanted.path[depth]
  if (step !== undefined) {
    for (const each of relatedTo(record, step)) {
      const problem = missing(wanted, each, depth + 1)
      if (problem !== undefined) return problem
    }
    return undefined
  }
  const value = valueIn(record, wanted.name)
  if (wanted.use === 'relation') {
    const isLoaded = value === null || (Array.isArray(value) ? areRecords(value) : isRecord(value))
    return isLoaded ? undefined : `the relation ${labelOf(wanted)} was not loaded as a record, a list or null`
  }
  if (value === undefined) return `the record lacks the field ${labelOf(wanted)}`
  if (wanted.use !== 'text' || fieldOf(record, wanted.name) !== undefined) return undefined
  return `the record's field ${labelOf(wanted)} is not a string, number, boolean or null`
}

export function valueIn(record: unknown, name: string): unknown {
  return isObject(record) ? record[name] : undefined
}

/** The related records, whether the relation leads to one or to many. */
export function relatedTo(record: unknown, relation: string): readonly unknown[] {
  const value = valueIn(record, relation)
  return Array.isArray(value) ? value : isObject(value) ? [value] : []
}

/** `every` would skip the holes in a list. */
function areRecords(values: readonly unknown[]): boolean {
  for (const value of values) if (!isRecord(value)) return false
  return true
}

/** In place of a relation that it has not loaded, an ORM leaves an id, a promise or a lazy collection. */
function isRecord(value: unknown): boolean {
  if (!isObject(value) || Symbol.iterator in value) return false
  return typeof value.then !== 'function' && idTextOf(value) === undefined
}
