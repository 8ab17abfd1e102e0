import { megabyte } from '../../../wire/files/read.js'
import { parseJson } from '../../config/formats/json.js'
import { createMemoryBudget } from '../../config/formats/memory-budget.js'
import { unreadable } from '../../config/formats/source.js'
import { textOfFile } from '../../config/named-files.js'
import { didYouMean } from '../../config/problems/nearest.js'
import { at, type Path, type Problem } from '../../config/problems/problem.js'
import { en } from './en/index.js'
import { type Catalogue, isNumber, placeholdersIn } from './format/text.js'

const largestFile = megabyte
const longestText = 2000
const pluralCategories = ['zero', 'one', 'two', 'few', 'many', 'other']

export interface LanguageFile {
  /** The texts that can be used. */
  readonly translation: object
  /** The entries that are left out, each with the reason. */
  readonly ignored: readonly Problem[]
  /** The texts that are used, though they lack a placeholder that the English text has. */
  readonly incomplete: readonly Problem[]
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/** Translation tools write an empty text or null for what nobody has translated yet. */
const isBlank = (value: unknown) => value === null || (typeof value === 'string' && value.trim() === '')

/**
 * Throws a `ConfigError` if the file cannot be read. A wrong entry is only left out, so that a file that was written
 * for another release never stops the server.
 */
export function readLanguageFile(file: string): LanguageFile {
  const budget = createMemoryBudget('remove what is not a text')
  const { value, lineOf } = parseJson(textOfFile(file, largestFile), file, budget)
  if (!isObject(value)) {
    throw unreadable(file, {
      message: 'expected an object of texts, as "postern languages export" prints it',
    })
  }

  const ignored: Problem[] = []
  const incomplete: Problem[] = []

  function usable(english: Catalogue[string], given: unknown, path: Path): unknown {
    if (isBlank(given)) return undefined
    if (typeof english === 'object') return usableSection(english, given, path)

    const names = placeholdersIn(typeof english === 'string' ? english : english.english)
    const isCounted = typeof english === 'function' && names.some(isNumber)
    const fault = isCounted && isObject(given) ? pluralFault(given, names) : textFault(given, names)
    if (fault) return void ignored.push(at(path, fault))

    const used = placeholdersIn(String(isObject(given) ? given.other : given))
    const lacking = names.filter((name) => !used.includes(name))
    if (lacking.length > 0) incomplete.push(at(path, `leaves out ${listed(lacking)}`))
    return given
  }

  function usableSection(english: Catalogue, given: unknown, path: Path): object | undefined {
    if (!isObject(given)) return void ignored.push(at(path, 'expected an object of texts'))
    const entries = Object.entries(given).flatMap(([key, value]) => {
      const known = Object.hasOwn(english, key) ? english[key] : undefined
      if (known !== undefined) return [[key, usable(known, value, [...path, key])]]
      const advice = didYouMean(key, Object.keys(english)) ?? 'Compare with "postern languages export"'
      ignored.push(at([...path, key], `unknown key. ${advice}`))
      return []
    })
    return Object.fromEntries(entries)
  }

  const translation = usableSection(en, value, []) ?? {}
  const mostReported = 100
  const located = (problems: readonly Problem[]) => [
    ...problems.slice(0, mostReported).map((problem) => ({ ...problem, file, line: lineOf(problem.path) })),
    ...(problems.length > mostReported
      ? [{ file, ...at([], `has ${problems.length - mostReported} more like these`) }]
      : []),
  ]
  return { translation, ignored: located(ignored), incomplete: located(incomplete) }
}

const listed = (names: readonly string[]) => names.map((name) => `{${name}}`).join(' and ')

function textFault(given: unknown, names: readonly string[]): string | undefined {
  if (typeof given !== 'string') return 'expected text in quotes'
  if (given.length > longestText) return `is longer than the limit of ${longestText} characters`
  if (/[^\P{Cc}\n\t]|\p{Cs}/u.test(given)) return 'holds a control character. Check its backslashes'
  const rest = names.reduce((text, name) => text.replaceAll(`{${name}}`, ' '), given)
  if (!/[{}]/.test(rest)) return undefined
  return `has an unknown placeholder. ${names.length > 0 ? `Write ${listed(names)} as in English` : 'This text takes none'}`
}

function pluralFault(forms: Record<string, unknown>, names: readonly string[]): string | undefined {
  if (!('other' in forms) || Object.keys(forms).some((key) => !pluralCategories.includes(key))) {
    return 'expected the plural form "other", and any of "zero", "one", "two", "few" and "many"'
  }
  return Object.values(forms)
    .map((form) => (isBlank(form) ? 'has an empty plural form' : textFault(form, names)))
    .find(Boolean)
}
