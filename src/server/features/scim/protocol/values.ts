import { isPlainObject } from '../../../config/problems/draft.js'
import { ScimError } from './error.js'
import { limits } from './limits.js'
import { asComplex, isList, nameOf, type Path, subAttributeOf } from './paths.js'
import type { Attribute, Complex, ResourceType, Value } from './schemas.js'

const invalid = (path: Path, problem: string) => new ScimError('invalidValue', `${nameOf(path)} ${problem}`)

/** Reads a member of a message, such as `Operations`, in any letter case. */
export function memberOf(message: Readonly<Record<string, unknown>>, name: string): unknown {
  const key = Object.keys(message).find((each) => each.toLowerCase() === name.toLowerCase())
  return key === undefined ? undefined : message[key]
}

/** Entra ID sends booleans as "True" and "False". */
export function booleanOf(given: unknown): boolean | undefined {
  if (typeof given === 'boolean') return given
  return typeof given === 'string' && /^(?:true|false)$/i.test(given) ? /^t/i.test(given) : undefined
}

/** PostgreSQL's text cannot hold a NUL, and neither database can hold half of a surrogate pair. */
export const isStorable = (text: string): boolean => !/[\0\p{Cs}]/u.test(text)

/** Null, an empty list and a missing attribute all mean the same (RFC 7643 §2.5). */
export function unlessEmpty(value: Value | undefined): Value | undefined {
  if (typeof value !== 'object') return value
  if (isList(value)) return value.length > 0 ? value : undefined
  const entries = Object.entries(value).filter(([, each]) => each !== undefined)
  return entries.length > 0 ? Object.fromEntries(entries) : undefined
}

/** Some clients wrap a single value in a list. */
export function unwrapped(given: unknown, path: Path): unknown {
  if (!Array.isArray(given)) return given
  if (given.length > 1 || Array.isArray(given[0])) throw invalid(path, 'takes one value, not a list')
  return given[0]
}

/** Reads one value of `attribute`, which is the end of `path`. Unknown and read-only sub-attributes are dropped. */
export function readOne(attribute: Attribute, sent: unknown, path: Path): Value | undefined {
  const given = unwrapped(sent, path)
  if (given === null || given === undefined) return undefined
  if (attribute.type === 'complex') return readComplex(attribute, given, path)

  // Entra ID once sent a single value as `[{ "value": … }]`.
  const simple = isPlainObject(given) ? memberOf(given, 'value') : given
  if (attribute.type === 'boolean') {
    const value = booleanOf(simple)
    if (value === undefined) throw invalid(path, 'must be true or false')
    return value
  }
  if (typeof simple !== 'string' && typeof simple !== 'number') throw invalid(path, 'must be a string')
  const [value, { limit = limits.textLength }] = [String(simple), attribute]
  if (value.length > limit) throw invalid(path, `is longer than ${limit} characters`)
  if (!isStorable(value)) throw invalid(path, 'holds a NUL or half of a surrogate pair')
  return value
}

function readComplex(attribute: Attribute, given: unknown, path: Path): Value | undefined {
  if (given === '') return undefined
  // A bare value stands for `{ value }`. Entra ID sends `manager` in that way.
  if (!isPlainObject(given) && !subAttributeOf(attribute, 'value')) throw invalid(path, 'must be an object')
  const entries = Object.entries(isPlainObject(given) ? given : { value: given }).flatMap(([name, value]) => {
    const sub = subAttributeOf(attribute, name)
    return sub && sub.mutability !== 'readOnly' ? [[sub.name, readValue(sub, value, [...path, sub])]] : []
  })
  const read = Object.fromEntries(entries)
  const role = attribute.name === 'roles' ? roleInJson(read.value) : undefined
  return unlessEmpty(role === undefined ? read : { ...read, value: role })
}

/** Entra ID names a role in a POST. In a PATCH without its flag, it sends the whole role as a string of JSON. */
function roleInJson(value: Value | undefined): string | undefined {
  if (typeof value !== 'string' || !value.startsWith('{')) return undefined
  try {
    const name: unknown = JSON.parse(value).value
    return typeof name === 'string' && isStorable(name) ? name : undefined
  } catch {
    return undefined
  }
}

/** Reads the whole value of an attribute, which is a list if the attribute is multi-valued. */
export function readValue(attribute: Attribute, given: unknown, path: Path): Value | undefined {
  if (!attribute.multiValued) return readOne(attribute, given, path)
  const items = Array.isArray(given) ? given : [given]
  requireFewValues(attribute, items.length)
  return unlessEmpty(items.flatMap((item) => readOne(attribute, item, path) ?? []))
}

export function requireFewValues({ name, limit = limits.values }: Attribute, count: number): void {
  if (count > limit) throw new ScimError('invalidValue', `${name} has more than ${limit} values`)
}

/** At most one value is primary (RFC 7643 §2.4). The last of `preferred` that claims it wins (RFC 7644 §3.5.2). */
export function withOnePrimary(values: readonly Value[], preferred: readonly Value[]): readonly Value[] {
  const isPrimary = (value: Value) => asComplex(value).primary === true
  const winner = preferred.findLast(isPrimary)
  if (!winner) return values
  return values.map((value) =>
    value !== winner && isPrimary(value) ? { ...asComplex(value), primary: false } : value,
  )
}

export function requireRequired({ schema }: ResourceType, resource: Complex): void {
  for (const attribute of schema.attributes.filter(({ required }) => required)) {
    if (!String(resource[attribute.name] ?? '').trim()) throw invalid([attribute], 'is required')
  }
}
