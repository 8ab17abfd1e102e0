import { asItem, claimOf, type Principal } from './principal.js'
import { dateAt, hasFourDigitYear, holds, order, type Quantity, quantityOf } from './quantity.js'
import { valueIn } from './reads.js'
import type { Comparison, Listing, Operand } from './rule.js'
import { Verdict, verdictOf } from './verdict.js'

/** A claim's digits are sent to the database, which has a limit of its own. */
const maxClaimLength = 100

/** The operands that are the same for every record. */
type Fixed = Exclude<Operand, { from: 'field' | 'outer' }>

/** Returns `undefined` if the claim is missing or unreadable, or if the clock is broken. */
export function quantityFor(operand: Fixed, principal: Principal): Quantity | undefined {
  if (operand.from === 'value') return operand
  const quantity =
    operand.from === 'now' ? dateAt(operand.clock()) : quantityOf(claimOf(principal.claims, operand.name))
  return quantity && fitsInQuery(quantity) ? quantity : undefined
}

function fitsInQuery({ scale, value }: Quantity): boolean {
  if (scale === 'date') return hasFourDigitYear(value)
  return typeof value === 'string' ? value.length <= maxClaimLength : Number.isFinite(value)
}

/** Gives the verdict or, where there is none, the reason why. */
export function tryCompare(
  { name, operator, operand }: Comparison,
  principal: Principal,
  record: unknown,
  outer: unknown,
): Verdict | string {
  const value = valueIn(record, name)
  let other: Quantity | undefined
  if (operand.from === 'field' || operand.from === 'outer') {
    const otherValue = valueIn(operand.from === 'outer' ? outer : record, operand.name)
    if (value === null || otherValue === null) return Verdict.fail
    other = quantityOf(otherValue)
    if (!other) return 'found no number or date in the other field'
  } else {
    other = quantityFor(operand, principal)
    if (!other) return `found no number or date in the ${operand.from === 'claim' ? 'claim' : 'clock'}`
    if (value === null) return Verdict.fail
  }
  const own = quantityOf(value)
  if (!own) return 'found no number or date in the field'
  if (own.scale !== other.scale) return 'cannot compare a number with a date'
  return verdictOf(holds(operator, order(own.value, other.value)))
}

/** Gives the verdict or, where there is none, the reason why. */
export function tryListedIn({ name }: Listing, principal: Principal, record: unknown): Verdict | string {
  const list = valueIn(record, name)
  if (list === null) return Verdict.fail
  // JSON that was not parsed must not pass `not(listedIn('blockedIds'))`.
  if (!Array.isArray(list)) return 'found no list in the field'
  const subject = subjectOf(principal)
  return verdictOf(subject !== undefined && list.some((item) => asItem(item) === subject))
}

export function subjectOf({ kind, subject }: Principal): string | undefined {
  return kind === 'user' && typeof subject === 'string' && subject !== '' ? subject : undefined
}
