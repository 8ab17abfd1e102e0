import { closest, distance } from 'fastest-levenshtein'
import { quote } from './problem.js'

const plain = (name: string) => name.toLowerCase().replace(/[\s_-]/g, '')

/** Finds the valid name that `given` is probably a misspelling of. */
export function nearestName(given: string, valid: readonly string[]): string | undefined {
  const wanted = plain(given)
  const names = valid.map(plain)
  if (names.length === 0) return undefined
  const nearest = closest(wanted, names)
  const meant =
    distance(wanted, nearest) <= Math.max(2, wanted.length / 3)
      ? nearest
      : names.find((name) => wanted.length > 3 && name.includes(wanted))
  return valid.find((candidate) => plain(candidate) === meant)
}

export function didYouMean(given: string, valid: readonly string[]): string | undefined {
  const name = nearestName(given, valid)
  return name && `Did you mean ${quote(name)}?`
}
