import { ScimError } from './error.js'
import type { Filter } from './filter.js'
import { limits } from './limits.js'
import { comparable, matches } from './match.js'
import type { Operation } from './operations.js'
import { asComplex, listOf, nameOf, type Path } from './paths.js'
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
    (current, operation) => requireSmall(applyAt(current, operation.path, operation)),
    resource,
  )
  requireRequired(type, result)
  return result
}

/** `active` is left out of the count, so that the limit never refuses a deactivation. */
function requireSmall(resource: Complex): Complex {
  if (JSON.stringify({ ...resource, active: undefined }).length <= limits.userLength) return resource
  throw new ScimError('invalidValue', `a user can be at most ${limits.userLength} characters long, as JSON`)
}

function applyAt(parent: Complex, [attribute, ...below]: Path, operation: Operation): Complex {
  if (!attribute) return parent
  const value = changed(attribute, parent[attribute.name], below, operation)
  // Null unassigns a value just as `remove` does (§3.5.2.2).
  const isUnassigned = value === undefined && parent[attribute.name] !== undefined
  if (attribute.required && isUnassigned)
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
  if (op === 'remove') return value === undefined || value === null ? [] : without(attribute, held, given)

  // Adding a value that is already there changes nothing (§3.5.2.1).
  const values = [...held]
  const places = new Map(held.map((each, place) => [identityOf(attribute, each), place]))
  const added = given.map((item) => {
    const identity = identityOf(attribute, item)
    const place = places.get(identity) ?? values.length
    const merged = { ...asComplex(values[place]), ...asComplex(item) }
    places.set(identity, place)
    values[place] = merged
    return merged
  })
  return withOnePrimary(values, added)
}

/** Lists a value's sub-attributes as they are compared. One that has a `value` is known by that and its `type`. */
function partsOf({ subAttributes = [] }: Attribute, item: Value): (string | undefined)[] {
  const held = asComplex(item)
  return subAttributes.map((sub) => {
    const isTelling = held.value === undefined || sub.name === 'value' || sub.name === 'type'
    const part = isTelling ? held[sub.name] : undefined
    return part === undefined ? undefined : String(comparable(sub, part))
  })
}

const identityOf = (attribute: Attribute, item: Value) => JSON.stringify(partsOf(attribute, item))

/** Drops the values that have every part of one of the `named`. */
function without(attribute: Attribute, held: readonly Value[], named: readonly Value[]): Value[] {
  const patterns = named.map((item) => partsOf(attribute, item))
  return held.filter((item) => {
    const parts = partsOf(attribute, item)
    return !patterns.some((pattern) =>
      pattern.every((part, place) => part === undefined || part === parts[place]),
    )
  })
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
  // `replace` swaps a list's whole value (§3.5.2.3). What it is known by stays, unless that is given anew.
  const isSwap = op === 'replace' && attribute.multiValued
  const kept = (item: Complex) => (isSwap ? { value: item.value, type: item.type } : item)
  const change = (item: Value): Value | undefined =>
    sub
      ? unlessEmpty({ ...asComplex(item), [sub.name]: given })
      : given && unlessEmpty({ ...kept(asComplex(item)), ...asComplex(given) })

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
