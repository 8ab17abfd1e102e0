import { refuseUnknownOptions } from './options.js'
import { type Given, Policy } from './policy.js'
import { hasFourDigitYear, type Operator, type Ordered, operators, quantityOf } from './quantity.js'
import { read } from './reads.js'
import type { Operand } from './rule.js'
import { requireName } from './rules.js'
import { onlyEntry, type Value } from './value.js'

type WithOrdered<Name extends string> = { readonly [Key in Name]: Ordered }
type WithList<Name extends string> = { readonly [Key in Name]: readonly Value[] | null }

/** No record has this key. It tells `related` which fields belong to the record being decided. */
export type Scoped<Own, Outer> = { readonly '~fields'?: { readonly own: Own; readonly outer: Outer } }

type NeedsOfCompare<Own extends string, Outer extends string> = [Outer] extends [never]
  ? WithOrdered<Own>
  : WithOrdered<Own | Outer> & Scoped<WithOrdered<Own>, WithOrdered<Outer>>

type Constant = number | bigint | Date | 'now' | { readonly claim: string }

interface CompareOptions {
  /** The time in milliseconds, for `'now'`. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

/**
 * Passes a record whose field is below or above a number, a date, `'now'`, the caller's `{ claim }` or another
 * `{ field }`. Inside `related`, `{ outer }` is a field of the record being decided. `null` passes no comparison.
 *
 * A field may hold a number, a bigint, decimal text such as `'10.50'`, a `Decimal` object, a `Date` or ISO 8601 text. A
 * claim may hold a number, decimal text of up to 100 characters, or an ISO 8601 date. Decimals are compared exactly,
 * and dates to the millisecond. Text without a time zone is UTC.
 *
 * The rule never passes, even inside `not()`, if the claim is missing or unreadable, if a field holds NaN, an invalid
 * date or a word, or if one side is a number and the other a date.
 *
 * @example
 * compare('amount', '<=', { claim: 'limit' })
 */
export function compare<Name extends string, Other extends string = never, Outer extends string = never>(
  name: Name,
  operator: Operator,
  operand: Constant | { readonly field: Other } | { readonly outer: Outer },
  options?: CompareOptions,
): Policy<NeedsOfCompare<Name | Given<Other>, Given<Outer>>>
export function compare(
  name: string,
  operator: Operator,
  given: unknown,
  options: CompareOptions = {},
): Policy<never> {
  requireName('compare', name)
  if (!operators.includes(operator)) throw new TypeError(`compare needs one of ${operators.join(', ')}`)
  refuseUnknownOptions('compare', options, ['clock'])
  const { clock = () => Date.now() } = options
  if (typeof clock !== 'function') throw new TypeError('compare needs a function as its clock')

  const operand = Object.freeze(operandFrom(given, clock))
  const use = operand.from === 'value' ? operand.scale : operand.from === 'now' ? 'date' : 'quantity'
  const other =
    operand.from === 'field' || operand.from === 'outer'
      ? [{ ...read(operand.name, operand.from), against: name }]
      : []
  return new Policy(
    { kind: 'compare', name, operator, operand },
    { reads: [read(name, use), ...other], needsRecord: true },
  )
}

function operandFrom(given: unknown, clock: () => number): Operand {
  if (given === 'now') return { from: 'now', clock }
  const quantity = quantityOf(given)
  const isInfinite = typeof given === 'number' && !Number.isFinite(given)
  if (quantity?.scale === 'date' && !hasFourDigitYear(quantity.value)) {
    throw new TypeError('compare needs a date in the years 1 to 9999')
  }
  if (quantity && !isInfinite) return { from: 'value', ...quantity }
  const [from, name] = onlyEntry(given) ?? []
  if (from === 'claim' || from === 'field' || from === 'outer') {
    return { from, name: requireName('compare', name as string) }
  }
  throw new TypeError(
    'compare needs a finite number, a bigint, a date, "now", or one of { claim }, { field } and { outer }',
  )
}

/**
 * Passes the user whose subject is in this list of the record. A service is in no list. The items may be strings,
 * integers or MongoDB ids, and `null` counts as an empty list. For anything else that is not a list, the rule never
 * passes, even inside `not()`.
 *
 * @example
 * anyOf(owner('authorId'), listedIn('editorIds'))
 */
export function listedIn<Name extends string>(name: Name): Policy<WithList<Name>> {
  return new Policy(
    { kind: 'listedIn', name: requireName('listedIn', name) },
    { reads: [read(name, 'list')], needsRecord: true },
  )
}
