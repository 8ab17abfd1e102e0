import type { Run } from './run.js'
import { Instance, Struct, Unknown, unknownAmong, type Value } from './values.js'

// Sets and `Distinct()` compare with `Equals`, which looks at the contents of a record, a struct, a tuple or an anonymous object.

const hasOwnEquals = ({ declared }: Instance) => declared?.members.has('Equals') === true

const hasContents = (value: Value): value is Instance =>
  value instanceof Instance &&
  (value.isValue ||
    hasOwnEquals(value) ||
    (value.declared ? value.declared.parts[0]?.node.type === 'record_declaration' : !value.model))

function isSame(run: Run, one: Value, other: Value): boolean | Unknown {
  run.spend()
  const unknown = unknownAmong([one, other])
  if (unknown || one === other) return unknown ?? true
  if (one instanceof Struct && other instanceof Struct)
    return one.kind === other.kind && one.text === other.text && one.amount === other.amount
  if (!hasContents(one) || !hasContents(other) || one.declared !== other.declared) return false
  if (hasOwnEquals(one)) return run.unknown(`the Equals of ${one.declared?.name} is not worked out`)
  const [first = [], second = []] = [one, other].map(({ fields }) => [...new Set(fields.values())])
  const verdicts = first.map(({ value }, index) =>
    run.nested(() => isSame(run, value, second[index]?.value ?? null)),
  )
  return one.doubt ?? other.doubt ?? (!verdicts.includes(false) && (unknownAmong(verdicts) ?? true))
}

/** Whether another object among `items` has the same contents. */
export function hasTwin(run: Run, items: readonly Value[], item: Value): boolean | Unknown {
  if (!(item instanceof Struct) && !hasContents(item)) return false
  const verdicts = items.map((other) => isSame(run, other, item))
  return verdicts.includes(true) || (unknownAmong(verdicts) ?? false)
}

export function distinct(run: Run, items: readonly Value[]): Value[] {
  const kept: Value[] = []
  for (const item of new Set(items)) {
    const verdict = hasTwin(run, kept, item)
    if (verdict !== true) kept.push(verdict instanceof Unknown ? verdict.holding(item) : item)
  }
  return kept
}
