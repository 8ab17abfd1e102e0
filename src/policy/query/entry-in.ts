import { isObject } from '../core/value.js'

/** Inherited keys are ignored, because a field may be named `constructor`. */
export function entryIn<Entry>(
  map: Readonly<Record<string, Entry>> | undefined,
  key: string,
): Entry | undefined {
  return isObject(map) && Object.hasOwn(map, key) ? map[key] : undefined
}
