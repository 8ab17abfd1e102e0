import { isDeepStrictEqual } from 'node:util'
import { ScimError } from './error.js'
import type { Filter } from './filter.js'
import { comparable, matches } from './match.js'
import type { Operation } from './operations.js'
import { asComplex, listOf, nameOf, type Path, subAttributeOf } from './paths.js'
import type { Attribute, Complex, ResourceType, Value } from './schemas.js'
import {
  readOne,
  readValue,
  requireFewValues,
  requireRequired,
  unlessEmpty,
  withOnePrimary,
} from './values.js'

/** Applies operations in order, and returns the result. It changes nothing, so a refusal leaves no trace (§3.5.2). */
export function applyOperations(
  type: ResourceType,
  resource: Complex,
  operations: readonly Operation[],
): Complex {
  const result = operations.reduce(
    (current, operation) => applyAt(current, operation.path, operation),
    resource,
  )
  requireRequired(type, result)
  return result
}

function applyAt(parent: Complex, [attribute, ...below]: Path, operation: Operation): Complex {
  if (!attribute) return parent
  const value = changed(attribute, parent[attribute.name], below, operation)
  if (attribute.required && operation.op === 'remove')
    throw new ScimError('mutability', `${attribute.name} is required, so it cannot be removed`)
  if (attribute.multiValued) requireFewValues(attribute, listOf(value).length)
  return asComplex(unlessEmpty({ ...parent, [attribute.name]: unlessEmpty(value) }))
}

function changed(attribute: Attribute, held: Value | undefined, below: Path, operation: Operation) {
  const { op, path, filter, subAttribute, value } = operation
  if (below.length > 0 && !attribute.multiValued) return applyAt(asComplex(held), below, operation)
  if (below.length > 0 || filter) {
    const values = changeMatching(attribute, listOf(held), subAttribute ?? below[0], operation)
    return attribute.multiValued ? values : values[0]
  }
  if (attribute.multiValued) return changeList(attribute, listOf(held), operation)
  return op === 'remove' ? undefined : readValue(attribute, value, path)
}

function changeList(attribute: Attribute, held: readonly Value[], { op, path, value }: Operation) {
  const given = listOf(readValue(attribute, value, path))
  if (op === 'replace') return withOnePrimary(given, given)
  // By the RFC, `remove` takes no value and empties the list. Entra ID sends the values that are to go.
  if (op === 'remove')
    return value === undefined || value === null
      ? []
      : held.filter((each) => !given.some((named) => isNamedBy(attribute, named, each)))

  // Adding a value that is already there changes nothing (§3.5.2.1).
  const values = [...held]
  const added = given.map((item) => {
    const at = values.findIndex((each) => isSameValue(attribute, item, each))
    const merged = { ...asComplex(values[at]), ...asComplex(item) }
    values[at < 0 ? values.length : at] = merged
    return merged
  })
  return withOnePrimary(values, added)
}

function agreeOn(attribute: Attribute, name: string, one: Value, other: Value): boolean {
  const [left, right] = [asComplex(one)[name], asComplex(other)[name]]
  if (left === undefined || right === undefined) return left === right
  const sub = subAttributeOf(attribute, name)
  return left === right || comparable(sub, left) === comparable(sub, right)
}

/** A value is known by its `value` and its `type` (RFC 7643 §2.4). An address has no `value`. */
const isSameValue = (attribute: Attribute, one: Value, other: Value) =>
  asComplex(one).value === undefined
    ? isDeepStrictEqual(one, other)
    : agreeOn(attribute, 'value', one, other) && agreeOn(attribute, 'type', one, other)

function isNamedBy(attribute: Attribute, named: Value, held: Value): boolean {
  const names = Object.keys(asComplex(named))
  const telling = names.includes('value')
    ? names.filter((name) => name === 'value' || name === 'type')
    : names
  return telling.every((name) => agreeOn(attribute, name, named, held))
}

/** Changes the values that the filter selects, or every value if there is no filter, as in `emails.value`. */
function changeMatching(
  attribute: Attribute,
  held: readonly Value[],
  sub: Attribute | undefined,
  { op, path, filter, value }: Operation,
): readonly Value[] {
  const subPath = sub && !path.includes(sub) ? [...path, sub] : path
  const given = op === 'remove' ? undefined : readOne(sub ?? attribute, value, subPath)
  const change = (item: Value): Value | undefined =>
    sub
      ? unlessEmpty({ ...asComplex(item), [sub.name]: given })
      : given && { ...asComplex(item), ...asComplex(given) }

  const selected = new Map(
    held.filter((each) => !filter || matches(filter, each)).map((each) => [each, change(each)]),
  )
  if (selected.size > 0 || given === undefined) {
    // An email address whose `value` is removed would otherwise stay behind as a bare `type`.
    const isGone = sub?.name === 'value' && given === undefined
    const values = held.flatMap((each) =>
      selected.has(each) ? (isGone ? [] : (selected.get(each) ?? [])) : each,
    )
    return withOnePrimary(values, [...selected.values()].flatMap(listOf))
  }

  // The RFC answers `noTarget` here (§3.5.2.3). Entra ID expects the value that the filter describes to be created.
  const described = filter ? describedBy(filter) : {}
  const created = described && change(asComplex(readOne(attribute, described, path)))
  if (!created || (!sub && op === 'replace') || (!attribute.multiValued && held.length > 0))
    throw new ScimError('noTarget', `no value of ${nameOf(path)} matches the filter`)
  return withOnePrimary([...held, created], [created])
}

/** Turns `type eq "work"` into `{ type: "work" }`. A filter that leaves a choice describes nothing. */
function describedBy(filter: Filter): Complex | undefined {
  if (filter.kind === 'compare' && filter.operator === 'eq') return { [nameOf(filter.path)]: filter.value }
  if (filter.kind !== 'and') return undefined
  const parts = filter.filters.map(describedBy)
  return parts.every(Boolean) ? Object.assign({}, ...parts) : undefined
}
