/**
 * What a field or a claim can be compared with.
 *
 * Values are compared by their text, so `42` is `'42'` and `true` is `'true'`, but `true` is not `1`. `null` equals
 * only `null`, and a record whose owner is `null` has no owner. MongoDB's `ObjectId`, `UUID`, `Long` and `Int32` are
 * values too, and an `ObjectId` is compared by its hex text. If `field`, `owner`, `tenant` or `organization` finds any
 * other object, such as a date or a list, the whole decision refuses.
 */
export type Value = string | number | bigint | boolean | null | BsonId

/** MongoDB's `ObjectId`, `UUID`, `Long` or `Int32`. They are known by their shape, so no driver is needed. */
type BsonId = { toHexString(): string } | { readonly _bsontype: 'Long' | 'Int32' }

/** Values are compared as text, so `42` equals `'42'`. `null` equals only `null`. */
export type Text = string | null

/** Returns `undefined` for lists and for objects other than ids, so that `['u1']` never matches `'u1'`. */
export function textOf(value: unknown): Text | undefined {
  if (typeof value === 'string' || value === null) return value
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint')
    return String(value)
  return idTextOf(value)
}

const HEX_ID = /^(?:[\da-f]{24}|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/

/** Returns the text of a `BsonId`. Parsed JSON has no methods of its own, so a request's body cannot pose as one. */
export function idTextOf(value: unknown): string | undefined {
  if (!isObject(value) || Array.isArray(value)) return undefined
  const isInteger = value._bsontype === 'Long' || value._bsontype === 'Int32'
  const toText = isInteger ? value.toString : value.toHexString
  const text: unknown = typeof toText === 'function' ? toText.call(value) : undefined
  return typeof text === 'string' && (isInteger ? /^-?\d+$/ : HEX_ID).test(text) ? text : undefined
}

/** Inherited fields count, because ORMs put getters on the prototype. */
export function fieldOf(record: unknown, name: string): Text | undefined {
  return isObject(record) ? textOf(record[name]) : undefined
}

/** The key and the value of an object that has exactly one key. */
export function onlyEntry(data: unknown): [string, unknown] | undefined {
  const entries = isObject(data) && !Array.isArray(data) ? Object.entries(data) : []
  return entries.length === 1 ? entries[0] : undefined
}

export function isObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null
}
