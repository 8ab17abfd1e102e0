const deepest = 32

const isDeeperThan = (levels: number, value: unknown): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (levels === 0 || Object.values(value).some((part) => isDeeperThan(levels - 1, part)))

/**
 * Parses untrusted JSON. It throws if the nesting could overflow the stack of code that checks or prints it.
 */
export function parseShallowJson(text: string): unknown {
  const value: unknown = JSON.parse(text)
  if (isDeeperThan(deepest, value)) throw new RangeError(`JSON is nested more than ${deepest} levels deep`)
  return value
}
