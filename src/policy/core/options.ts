import { isObject } from './value.js'

// `checkOptions` in `wire` checks values too, but policies import nothing. Neither quotes a value, which may be a secret.

type Names = readonly string[]

/** Describes each option that is not among `known`. Ignoring a misspelt one could turn a check off. */
function unknownOptions(options: unknown, known: Names): string[] {
  const faults: string[] = []
  if (!isObject(options)) return faults
  for (const name of Object.keys(options)) {
    if (!known.includes(name))
      faults.push(`${JSON.stringify(name)} is not an option (the options are ${known.join(', ')})`)
  }
  return faults
}

/** This is for a function that checks the values of its options by itself. */
export function refuseUnknownOptions(owner: string, options: unknown, known: Names): void {
  if (!isObject(options)) throw new TypeError(`${owner}: expected an object of options (${known.join(', ')})`)
  const faults = unknownOptions(options, known)
  if (faults.length > 0) throw new TypeError(`${owner}: ${faults.join('; ')}`)
}

const warned = new Set<string>()

/** The names may come from a request that an app passes on, so there could be any number. */
const mostWarnings = 100

/** This is for functions that were released without a check, whose callers must keep working. Each warning is given once. */
export function warnOfUnknownOptions(owner: string, options: unknown, known: Names): string[] {
  const warnings = unknownOptions(options, known).map((fault) => `${owner}: ${fault}. It is ignored`)
  for (const warning of warnings) {
    if (warned.has(warning) || warned.size >= mostWarnings) continue
    warned.add(warning)
    console.warn(`postern: ${warning}`)
  }
  return warnings
}
