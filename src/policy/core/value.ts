/** What a field or a claim can be compared with. */
export type Value = string | number | bigint | boolean | null

/** Values are compared as text, so `42` equals `'42'`. `null` equals only `null`. */
export type Text = string | null

/** Returns `undefined` for lists and objects, so that `['u1']` never matches `'u1'`. */
export function textOf(value: unknown): Text | undefined {
  if (typeof value === 'string' || value === null) return value
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint')
    return String(value)
  return undefined
}

/** Inherited fields count, because ORMs put getters on the prototype. */
export function fieldOf(record: unknown, name: string): Text | undefined {
  return isObject(record) ? textOf(record[name]) : undefined
}

export function isObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null
}
