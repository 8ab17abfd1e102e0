import { isRecord } from '../../../wire/options.js'
import { patternFault } from './patterns.js'

/** One claim that a platform's token must have. `path` leads to it through nested objects. */
export interface Pin {
  readonly path: readonly string[]
  readonly allowed: readonly unknown[]
}

/** Flattens `claims`. An empty object becomes a pin that allows nothing. */
export const pinsOf = (
  claims: Readonly<Record<string, unknown>> = {},
  above: readonly string[] = [],
): Pin[] =>
  Object.entries(claims).flatMap(([name, value]) => {
    const path = [...above, name]
    if (!isRecord(value)) return { path, allowed: [value].flat() }
    return Object.keys(value).length === 0 ? { path, allowed: [] } : pinsOf(value, path)
  })

export function pinFault({ allowed }: Pin): string | undefined {
  return allowed.length === 0 ? 'allows no value. Give one' : allowed.map(valueFault).find(Boolean)
}

function valueFault(value: unknown): string | undefined {
  if (typeof value === 'string') return value === '' ? 'must not be empty' : patternFault(value)
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return 'is not exact as a number. Quote it'
  return typeof value === 'object' ? 'expected text, a number, true or false, or a list of them' : undefined
}
