import { longestValue, longValueFault } from '../../../../server/config/formats/memory-budget.js'
import type { Value } from '../syntax/tree.js'
import type { Dialect } from '../text/detect.js'
import {
  equals,
  isNewId,
  isPlain,
  isUnknown,
  order,
  type Truth,
  truth,
  truthOf,
  undecided,
  unknown,
} from './values.js'

/** An operator or a function whose result depends on nothing but its operands. */
type Pure = (values: readonly Value[], dialect: Dialect) => Value

const notWorkedOut = unknown('is an expression that is not worked out')
const tooLong = unknown(longValueFault)

/** Makes a function that is null if an operand is, and that takes only text and numbers. */
const strict =
  (compute: (values: readonly (string | number)[], dialect: Dialect) => Value): Pure =>
  (values, dialect) => {
    if (values.every(isPlain)) return compute(values, dialect)
    return values.find(isUnknown) ?? (values.includes(null) ? null : notWorkedOut)
  }

/** `decisive` is the result that one operand can settle: 0 for `AND`, and 1 for `OR`. */
export function logical(truths: readonly Truth[], decisive: 0 | 1): Truth {
  if (truths.includes(decisive)) return decisive
  return truths.find(isUnknown) ?? (truths.includes(null) ? null : truth(!decisive))
}

const ordered =
  (holds: (sign: number) => boolean): Pure =>
  ([one = null, other = null]) => {
    const sign = order(one, other)
    return typeof sign === 'number' ? truth(holds(sign)) : sign
  }

const arithmetic = (compute: (one: number, other: number) => number) =>
  strict(([one, other]) => {
    const result = typeof one === 'number' && typeof other === 'number' && compute(one, other)
    return Number.isSafeInteger(result) ? Number(result) : notWorkedOut
  })

const joined = strict((values) =>
  values.reduce((sum: number, value) => sum + String(value).length, 0) > longestValue
    ? tooLong
    : values.join(''),
)

const sum = arithmetic((one, other) => one + other)

/** Digits in quotes may be a number to the database, so only other text is certain to be joined. */
const plus: Pure = (values, dialect) => {
  const isText =
    values.every((value) => typeof value === 'string') && values.some((text) => !/^-?\d+$/.test(text))
  return isText && dialect !== 'mysql' ? joined(values, dialect) : sum(values, dialect)
}

const coalesce: Pure = (values) => values.find((value) => value !== null) ?? null

const ofText =
  (change: (text: string) => string): Pure =>
  (values, dialect) => {
    const [value = null] = values
    if (values.length !== 1) return notWorkedOut
    return isNewId(value) ? value : strict(([text]) => change(String(text)))(values, dialect)
  }

/** `CHAR` reads a code page above 127, and the others read Unicode. */
const characters = (highest: number) =>
  strict((codes) =>
    codes.every((code) => typeof code === 'number' && code >= 0 && code <= highest)
      ? codes.map((code) => String.fromCodePoint(Number(code))).join('')
      : notWorkedOut,
  )

const replace = strict((values, dialect) => {
  const [text = '', from = '', to = ''] = values.map(String)
  const parts = from === '' ? [text] : text.split(from)
  if (text.length + (parts.length - 1) * to.length > longestValue) return tooLong
  const hasOtherCase = from !== '' && text.toLowerCase().split(from.toLowerCase()).length !== parts.length
  return hasOtherCase && dialect === 'sqlserver' ? undecided : parts.join(to)
})

/** Only `%` is followed. A pattern with any other wildcard is left to the database. */
const like = strict((values, dialect) => {
  const [text = '', pattern = ''] = values.map(String)
  if (/[_[\\]|\P{ASCII}/u.test(pattern) || /\P{ASCII}| $/u.test(text)) return undecided
  if (matches(text, pattern)) return 1
  if (!matches(text.toLowerCase(), pattern.toLowerCase())) return 0
  return dialect === 'postgres' || dialect === 'standard' ? undecided : 1
})

function matches(text: string, pattern: string): boolean {
  const [first = '', ...parts] = pattern.split('%')
  const last = parts.pop()
  if (last === undefined) return text === first
  let at = text.startsWith(first) ? first.length : -1
  for (const part of parts) {
    const found = at < 0 ? -1 : text.indexOf(part, at)
    at = found < 0 ? -1 : found + part.length
  }
  return at >= 0 && text.length - last.length >= at && text.endsWith(last)
}

const caseOf: Pure = (values) => {
  for (let index = 0; index + 1 < values.length; index += 2) {
    const holds = truthOf(values[index] ?? null)
    if (holds) return holds === 1 ? (values[index + 1] ?? null) : holds
  }
  return values.at(-1) ?? null
}

/** sqlite3 writes control characters with this since 3.50. */
const unistr = ofText((text) =>
  text.replace(/\\(?:\\|u?([\da-f]{4}))/gi, (_, code?: string) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : '\\',
  ),
)

const trim = ofText((text) => text.replace(/^ +|(?<! ) +$/g, ''))

export const pureFunctions: ReadonlyMap<string, Pure> = new Map(
  Object.entries<Pure>({
    AND: (values) => logical(values.map(truthOf), 0),
    OR: (values) => logical(values.map(truthOf), 1),
    NOT: ([value = null]) => {
      const holds = truthOf(value)
      return typeof holds === 'number' ? 1 - holds : holds
    },
    'IS NULL': ([value = null]) => (isUnknown(value) ? value : truth(value === null)),
    '=': ([one = null, other = null], dialect) => equals(one, other, dialect),
    IN: ([value = null, ...list], dialect) =>
      logical(
        list.map((item) => equals(value, item, dialect)),
        1,
      ),
    '<': ordered((sign) => sign < 0),
    '<=': ordered((sign) => sign <= 0),
    '>': ordered((sign) => sign > 0),
    '>=': ordered((sign) => sign >= 0),
    LIKE: like,
    CASE: caseOf,
    '+': plus,
    '-': arithmetic((one, other) => one - other),
    '*': arithmetic((one, other) => one * other),
    '||': (values, dialect) => (dialect === 'mysql' ? notWorkedOut : joined(values, dialect)),
    CONCAT: (values, dialect) =>
      joined(dialect === 'mysql' ? values : values.map((part) => part ?? ''), dialect),
    COALESCE: coalesce,
    IFNULL: coalesce,
    ISNULL: (values, dialect) => (values.length === 2 ? coalesce(values, dialect) : notWorkedOut),
    UPPER: ofText((text) => text.toUpperCase()),
    LOWER: ofText((text) => text.toLowerCase()),
    TRIM: trim,
    REPLACE: replace,
    CHAR: characters(127),
    NCHAR: characters(0x10ffff),
    CHR: characters(0x10ffff),
    UNISTR: unistr,
  }),
)
