/** A rule that validates one option. `expected` completes the sentence "… must be". */
export interface OptionRule {
  readonly expected: string
  readonly accepts: (value: unknown) => boolean
}

export const text: OptionRule = {
  expected: 'a string that is not empty',
  accepts: (value) => typeof value === 'string' && value.trim() !== '',
}

export const flag: OptionRule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' }

export const callback: OptionRule = {
  expected: 'a function',
  accepts: (value) => typeof value === 'function',
}

export const wholeNumber = (unit: string, least: number, most: number): OptionRule => ({
  expected: `a whole number of ${unit} from ${least} to ${most}`,
  accepts: (value) => typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most,
})

/** Timers overflow past 2³¹ − 1 and then fire at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1

export const milliseconds = wholeNumber('milliseconds', 1, MAX_TIMER_MS)

export const listOf = (item: OptionRule, least = 1): OptionRule => ({
  expected: `a list${least > 0 ? ` of ${least} or more` : ''}, each ${item.expected}`,
  accepts: (value) => Array.isArray(value) && value.length >= least && value.every(item.accepts),
})

export const oneOrMany = (item: OptionRule): OptionRule => ({
  expected: `${item.expected}, or a list of them`,
  accepts: (value) => item.accepts(value) || listOf(item).accepts(value),
})

export const optional = (rule: OptionRule): OptionRule => ({
  expected: rule.expected,
  accepts: (value) => value === undefined || rule.accepts(value),
})

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/**
 * Throws one error that lists every invalid option. An unknown option is invalid too, because ignoring a
 * misspelt one could turn a check off. Values are never quoted, because some are secrets.
 */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Record<keyof Options, OptionRule>,
): void {
  const known = Object.keys(rules).join(', ')
  if (!isRecord(options)) throw new TypeError(`${owner}: expected an object of options (${known})`)
  const problems = [
    ...Object.keys(options)
      .filter((name) => !Object.hasOwn(rules, name))
      .map((name) => `"${name}" is not an option (the options are ${known})`),
    ...Object.entries<OptionRule>(rules)
      .filter(([name, rule]) => !rule.accepts(options[name]))
      .map(([name, rule]) => `"${name}" must be ${rule.expected}`),
  ]
  if (problems.length > 0) throw new TypeError(`${owner}: ${problems.join('; ')}`)
}
