import { isListType, isRealType, isSetType, isWholeType, type Type } from '../program/types.js'
import { distinct } from './duplicates.js'
import type { Run } from './run.js'
import { Instance, List, type Slot, Struct, Unknown, Untyped, type Value } from './values.js'

/** Gives a value the type of the place where it goes, as C# does without being asked. */
export function convert(run: Run, given: Value, type: Type | undefined): Value {
  const value = stored(run, given)
  if (!type) return value
  if (value instanceof Untyped) return value.make(type)
  if (typeof value === 'bigint' && isRealType(type)) return Number(value)
  if (value instanceof Unknown && value.holds.some(needsType))
    return value.holding(...value.holds.map((held) => run.nested(() => convert(run, held, type))))

  if (value instanceof List && value.form === 'open' && isListType(type)) {
    value.form = isSetType(type) ? 'set' : 'list'
    value.element = type.args[0]
    const items = value.items.map((item) => convert(run, item, value.element))
    value.items = value.form === 'set' ? distinct(run, items) : items
  }
  if (value instanceof Instance && type.name === 'ValueTuple') {
    for (const [index, { name }] of type.args.entries()) {
      const slot = value.fields.get(`Item${index + 1}`)
      if (slot && name) value.fields.set(name, slot)
    }
  }
  return value
}

/** Copies a struct or a tuple, and returns any other value as it is. */
export function stored(run: Run, value: Value): Value {
  if (!(value instanceof Instance && value.isValue)) return value
  const { declared, doubt } = value
  const copy = Object.assign(new Instance(run.region, value.site), { declared, doubt, isValue: true })
  run.spend(8 + value.fields.size)
  // An item of a tuple may have several names.
  const copies = new Map<Slot, Slot>()
  for (const [name, slot] of value.fields) {
    const own = copies.get(slot) ?? {
      ...slot,
      region: run.region,
      value: run.nested(() => stored(run, slot.value)),
    }
    copies.set(slot, own)
    copy.fields.set(name, own)
  }
  return copy
}

const needsType = (value: Value) =>
  value instanceof Untyped || (value instanceof List && value.form === 'open')

/** Returns what a field has before it is assigned. */
export function defaultOf(run: Run, type: Type | undefined): Value {
  if (!type) return run.unknown('"default" has no type here')
  if (type.isNullable) return null
  if (isWholeType(type)) return 0n
  if (isRealType(type)) return 0
  if (type.name === 'bool') return false
  if (type.name === 'TimeSpan') return new Struct('TimeSpan', '')
  const [part] = type.declared?.parts ?? []
  const first = part?.node.type === 'enum_declaration' ? part.node.get('body')?.children[0] : undefined
  if (first && (first.get('value')?.text ?? '0') === '0')
    return new Struct('enum', first.get('name')?.text ?? '')
  const isStruct = /^(?:enum|struct)_/.test(part?.node.type ?? '')
  const isOfLibrary = /^(?:DateTime(?:Offset)?|Guid|char|AccessTokenType|Token(?:Usage|Expiration))$/.test(
    type.name,
  )
  return isStruct || isOfLibrary ? run.unknown(`a ${type.name} is used before it is assigned`) : null
}

/** Returns what `ToString()` gives, where that does not depend on the culture or on code. */
export function textOf(run: Run, value: Value): string | Unknown {
  if (value === null) return ''
  if (value instanceof Unknown) return value.holding()
  if (typeof value === 'boolean') return value ? 'True' : 'False'
  if (typeof value === 'string' || typeof value === 'bigint' || Number.isSafeInteger(value))
    return String(value)
  if (value instanceof Struct && /^(?:char|enum|Guid)$/.test(value.kind)) return value.text
  if (value instanceof Struct && value.kind === 'Uri' && /^[^%\s\P{ASCII}]*$/u.test(value.text))
    return URL.canParse(value.text) ? new URL(value.text).href : value.text
  return run.unknown('the text of this kind of value is not worked out')
}

/** Compares as `==` does. */
export function equal(run: Run, one: Value, other: Value): boolean | Unknown {
  if (one instanceof Unknown) return one.holding()
  if (other instanceof Unknown) return other.holding()
  if (one === other || one === null || other === null) return one === other
  const [a, b] = [amountOf(one), amountOf(other)]
  if (a !== undefined && b !== undefined) return a <= b && a >= b
  if (typeof one !== 'object' && typeof other !== 'object') return false
  if (one instanceof Struct && other instanceof Struct && one.kind === 'Guid') return one.text === other.text
  const isEntry = (value: Value) =>
    value instanceof Instance && value.model && !/Secret|Claim/.test(value.model)
  return isEntry(one) && isEntry(other) ? false : run.unknown('these values cannot be compared')
}

/** Returns the number by which a value is ordered. */
export function amountOf(value: Value | undefined): bigint | number | undefined {
  if (typeof value === 'bigint' || typeof value === 'number') return value
  return value instanceof Struct && /^(?:char|enum|TimeSpan|DateTime)$/.test(value.kind)
    ? value.amount
    : undefined
}
