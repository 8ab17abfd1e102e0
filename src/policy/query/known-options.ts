import { isObject } from '../core/value.js'

/** A misspelt option would be dropped in silence, and the query would then read other columns. */
export function requireKnownOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (!isObject(options)) throw new TypeError(`${owner}: expected an object with ${known.join(', ')}`)
  const unknown = Object.keys(options).find((key) => !known.includes(key))
  if (unknown === undefined) return
  throw new TypeError(
    `${owner}: unknown option ${JSON.stringify(unknown)}. The options are ${known.join(', ')}`,
  )
}

/** Inherited keys are ignored, because a field may be named `constructor`. */
export function entryIn<Entry>(
  map: Readonly<Record<string, Entry>> | undefined,
  key: string,
): Entry | undefined {
  return isObject(map) && Object.hasOwn(map, key) ? map[key] : undefined
}
