import { isRecord } from '../../wire/options.js'

const isPlain = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) || (isRecord(value) && Object.prototype.toString.call(value) === '[object Object]')

/** Compares two values as JSON holds them: lists and objects by content, in any order of members. */
export function isSameData(one: unknown, other: unknown): boolean {
  if (!isPlain(one) || !isPlain(other)) return Object.is(one, other)
  const names = Object.keys(one)
  return (
    Array.isArray(one) === Array.isArray(other) &&
    names.length === Object.keys(other).length &&
    names.every((name) => Object.hasOwn(other, name) && isSameData(one[name], other[name]))
  )
}
