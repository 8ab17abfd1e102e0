import { decimalOf, hasFourDigitYear, type Operator, type Scale } from '../../core/quantity.js'
import type { Bounded } from '../condition.js'
import { dateTypes, isOneOf, numberTypes, type Ordering, type Reading } from './dialect.js'
import { type Fragment, join, sql } from './fragment.js'
import type { Column } from './source.js'

const scales: readonly Scale[] = ['number', 'date']

/** This is more than any time zone is off from UTC. */
const oneDay = 86_400_000

/** Compares a column with a value, as `compare` does. */
export function bounded(column: Column, { operator, bound }: Bounded, ordering: Ordering): Fragment {
  const { reference, type } = column
  const reading = readAs(bound.scale, column, ordering)
  if (!reading) return sql`1 = 0`
  if (type === 'unixSeconds') {
    // The bound is scaled, and the column is not, so that its index is usable.
    const text = decimalOf(Number(bound.value) / 1000)
    return all([reading.guard, ordering.within(reference, { operator, text })])
  }
  const exact = ordering.within(reading.value, { operator, text: decimalOf(bound.value) })
  const margin = Number(bound.value) + (operator.startsWith('<') ? oneDay : -oneDay)
  const usesIndex = type === 'timestamp' && hasFourDigitYear(margin)
  return all([
    usesIndex ? ordering.roughly?.(reference, operator, new Date(margin)) : undefined,
    reading.guard,
    exact,
  ])
}

/** Compares two columns. If neither has a type, each row's values decide whether they are numbers or dates. */
export function compared(one: Column, operator: Operator, other: Column, ordering: Ordering): Fragment {
  const ways = scales.flatMap((scale) => {
    const [left, right] = [readAs(scale, one, ordering), readAs(scale, other, ordering)]
    return left && right
      ? [all([left.guard, right.guard, sql`${left.value} ${[operator]} ${right.value}`])]
      : []
  })
  return ways.length === 0 ? sql`1 = 0` : join(ways, ' or ')
}

/** Returns `undefined` if the column's type is of the other scale. */
function readAs(scale: Scale, { reference, type }: Column, ordering: Ordering): Reading | undefined {
  if (isOneOf(numberTypes, type)) return scale === 'number' ? ordering.number(reference, type) : undefined
  if (!isOneOf(dateTypes, type)) {
    return scale === 'number' ? ordering.number(reference, undefined) : ordering.date(reference, false)
  }
  if (scale === 'number') return undefined
  if (type === 'timestamp') return ordering.date(reference, true)
  const { value, guard } = ordering.number(reference, 'bigint')
  // The factor is a decimal, because a product of 32-bit integers would overflow.
  return { value: type === 'unixSeconds' ? sql`${value} * 1000.0` : value, guard }
}

function all(parts: readonly (Fragment | undefined)[]): Fragment {
  return join(
    parts.filter((part) => part !== undefined),
    ' and ',
  )
}
