import { floatBound, integerBound } from '../bound.js'
import { isBoolean, isSafeInteger, isSignedInteger, isUnicode } from '../canonical-text.js'
import type { Comparer, Dialect, Ordering, Searcher } from './dialect.js'
import { bits, type Fragment, join, list, parameter, parameters, sql } from './fragment.js'

const isInt64 = isSignedInteger(64)
const isNumber = (text: string) => isInt64(text) || (Number.isFinite(+text) && String(+text) === text)

const asNumber = (value: Fragment) => sql`cast(${value} as numeric)`
const amongNumbers = (column: Fragment, texts: readonly string[]) =>
  sql`${column} in ${list(texts, asNumber)}`

/** Some drivers cut a bound string at its first NUL, so that 'ada\0' would match 'ada'. SQL adds the NULs instead. */
const asString = (value: string) => join(parameters(value.split('\0')), ' || char(0) || ')

/** `collate binary` overrides a column's NOCASE or RTRIM, and leaves an ordinary index usable. */
const text: Comparer = {
  canHold: isUnicode,
  among: (column, { texts }) => sql`${column} collate binary in (${join(texts.map(asString), ', ')})`,
}

const integer: Comparer = { canHold: isInt64, among: (column, { texts }) => amongNumbers(column, texts) }

/** Any column can hold any type, and a numeric one reads '042' as 42. So each row is compared by its value's type. */
const undeclared: Comparer = {
  canHold: isUnicode,
  among(column, values) {
    const asText = sql`typeof(${column}) = 'text' and ${text.among(column, values)}`
    const numbers = [...values.texts.filter(isNumber), ...bits(values.booleans)]
    if (numbers.length === 0) return asText

    // The exact test cannot use an index, so a looser test that can goes first.
    const candidates = [...values.texts.map(asString), ...parameters(numbers).map(asNumber)]
    const exact = sql`${asText} or typeof(${column}) <> 'text' and ${amongNumbers(column, numbers)}`
    return sql`${column} collate binary in (${join(candidates, ', ')}) and (${exact})`
  },
}

const digits = (count: number) => '[0-9]'.repeat(count)
const glob = (column: Fragment, pattern: string) => sql`${column} glob '${[pattern]}'`
const holdsNumber = (column: Fragment) => sql`typeof(${column}) in ('integer', 'real')`

/** A cast reads any text as some number, so only what is exactly a decimal is cast. */
function holdsDecimalText(column: Fragment): Fragment {
  const starts = sql`(${glob(column, '[0-9]*')} or ${glob(column, '-[0-9]*')})`
  const flaws = ['*[^0-9.-]*', '*[0-9.-]-*', '*.*.*', '*.'].map((pattern) => glob(column, pattern))
  return sql`typeof(${column}) = 'text' and ${starts} and not (${join(flaws, ' or ')})`
}

const ordering: Ordering = {
  number(column, type) {
    // Text sorts above every number, so without the guard a stray word would pass each `>`.
    if (type !== undefined && type !== 'decimal') return { value: column, guard: holdsNumber(column) }
    return { value: asNumber(column), guard: sql`(${holdsNumber(column)} or ${holdsDecimalText(column)})` }
  },
  date(column) {
    // SQLite rounds to milliseconds, where JavaScript drops the further digits.
    const cut = sql`substr(${column}, 1, 23) || ltrim(substr(${column}, 24), '0123456789')`
    const text = sql`case when ${glob(column, `*.${digits(4)}*`)} then ${cut} else ${column} end`
    // `julianday` also reads numbers, times of day and the word 'now'.
    const day = `${digits(4)}-${digits(2)}-${digits(2)}`
    const shape = sql`(${glob(column, day)} or ${glob(column, `${day}[T ][0-9]*[0-9Z]`)})`
    return {
      value: sql`round((julianday(${text}) - 2440587.5) * 86400000)`,
      guard: sql`typeof(${column}) = 'text' and ${shape}`,
    }
  },
  within(value, bound) {
    const [forIntegers, forFloats] = [integerBound(bound, 64), floatBound(bound)]
    const test = ({ operator, text }: typeof bound) =>
      sql`${value} ${[operator]} ${asNumber(parameter(text))}`
    // Up to 2^53 every integer is also a float, so one bound serves both.
    if (Math.abs(Number(bound.text)) <= Number.MAX_SAFE_INTEGER) return test(forFloats)
    return sql`case typeof(${value}) when 'integer' then ${test(forIntegers)} else ${test(forFloats)} end`
  },
}

/** The JSON functions raise an error for text that is not JSON. */
const asJson = (column: Fragment) =>
  sql`case when typeof(${column}) = 'text' and json_valid(${column}) then ${column} end`

const json: Searcher = {
  canHold: isUnicode,
  isListOrNull: (column) => sql`json_type(${asJson(column)}) in ('array', 'null')`,
  has(column, text) {
    const asText = sql`item.type = 'text' and item.atom = ${asString(text)}`
    const asInteger = sql`item.type in ('integer', 'real') and item.atom = ${asNumber(parameter(text))}`
    const matches = isSafeInteger(text) ? sql`${asText} or ${asInteger}` : asText
    // The column is read in a select of its own, because `json_each` has columns such as `path` that would hide it.
    const items = sql`(select ${asJson(column)} as list) postern_list, json_each(postern_list.list) item`
    return sql`exists (select 1 from ${items} where json_type(postern_list.list) = 'array' and (${matches}))`
  },
}

export const sqlite: Dialect = {
  // SQLite may read an unknown name in double quotes as a string, so `not` on a misspelt column would match all rows.
  quote: (identifier) => `\`${identifier.replaceAll('`', '``')}\``,
  placeholder: () => '?',
  comparers: {
    undeclared,
    text,
    uuid: text,
    integer,
    bigint: integer,
    boolean: { canHold: isBoolean, among: (column, { texts }) => amongNumbers(column, bits(texts)) },
  },
  ordering,
  searchers: { json, text: json, undeclared: json },
}
