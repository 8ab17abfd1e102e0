import type { Comparison, Filter, Operator } from './filter.js'
import { asComplex, nameOf, type Path, valuesAt } from './paths.js'
import type { Attribute, Value } from './schemas.js'

/** The form in which values that ignore letter case are compared, and indexed. */
export const folded = (text: string): string => text.normalize('NFC').toLowerCase()

type Comparable = string | number

const comparers: Record<Operator, (held: Comparable, given: Comparable) => boolean> = {
  eq: (held, given) => held === given,
  ne: (held, given) => held !== given,
  co: (held, given) => String(held).includes(String(given)),
  sw: (held, given) => String(held).startsWith(String(given)),
  ew: (held, given) => String(held).endsWith(String(given)),
  gt: (held, given) => held > given,
  ge: (held, given) => held >= given,
  lt: (held, given) => held < given,
  le: (held, given) => held <= given,
}

export function comparable(attribute: Attribute | undefined, value: Value): Comparable {
  // A time without a zone would be read in this machine's own.
  if (attribute?.type === 'dateTime') return Date.parse(String(value).replace(/T[\d:.]+$/, '$&Z'))
  return attribute?.caseExact ? String(value) : folded(String(value))
}

/** A value that leaves `primary` out is not primary (RFC 7643 §2.4). */
const comparedAt = (resource: Value, path: Path): readonly Value[] =>
  path.at(-1)?.name === 'primary'
    ? valuesAt(resource, path.slice(0, -1)).map((each) => asComplex(each).primary ?? false)
    : valuesAt(resource, path)

function compares({ path, operator, value }: Comparison, resource: Value): boolean {
  const held = comparedAt(resource, path)
  const given = comparable(path.at(-1), value)
  if (held.length === 0) return operator === 'ne'
  return held.some((each) => comparers[operator](comparable(path.at(-1), each), given))
}

/** RFC 7644 §3.4.2.2. A multi-valued attribute matches if any one of its values does. */
export function matches(filter: Filter, resource: Value): boolean {
  switch (filter.kind) {
    case 'and':
      return filter.filters.every((each) => matches(each, resource))
    case 'or':
      return filter.filters.some((each) => matches(each, resource))
    case 'not':
      return !matches(filter.filter, resource)
    case 'some':
      return valuesAt(resource, filter.path).some((value) => matches(filter.filter, value))
    case 'present':
      return valuesAt(resource, filter.path).some((value) => value !== '')
    case 'compare':
      return compares(filter, resource)
  }
}

/** An attribute, such as `emails.value`, and a value for it in the form in which it is compared. */
export interface Key<Name extends string = string> {
  readonly name: Name
  readonly value: string
}

/**
 * Returns keys of which every match has at least one, so that an index can find the candidates. It returns
 * undefined if the filter can match without any of the `indexed` attributes being equal to something.
 */
export function keysOf<Name extends string>(
  filter: Filter,
  indexed: readonly Name[],
  prefix = '',
): Key<Name>[] | undefined {
  switch (filter.kind) {
    case 'and':
      return filter.filters.map((each) => keysOf(each, indexed, prefix)).find(Boolean)
    case 'or': {
      const keys = filter.filters.map((each) => keysOf(each, indexed, prefix))
      return keys.every((each) => each !== undefined) ? keys.flat() : undefined
    }
    case 'some':
      return keysOf(filter.filter, indexed, `${prefix}${nameOf(filter.path)}.`)
    case 'compare': {
      const name = indexed.find((each) => each === prefix + nameOf(filter.path))
      const value = String(comparable(filter.path.at(-1), filter.value))
      return name && filter.operator === 'eq' ? [{ name, value }] : undefined
    }
    default:
      return undefined
  }
}

/** Lists the parts of a filter that look at the attribute `name`. */
export function conditionsOn(filter: Filter, name: string): Filter[] {
  if ('filters' in filter) return filter.filters.flatMap((each) => conditionsOn(each, name))
  if (filter.kind === 'not') return conditionsOn(filter.filter, name)
  return filter.path[0]?.name === name ? [filter] : []
}
