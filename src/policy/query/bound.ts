import { decimalOf, type Operator, order } from '../core/quantity.js'

/**
 * A database rounds a value that its column cannot hold, and so moves the bound. These functions move it to the
 * nearest value that the column can hold, and change the operator so that the same rows match.
 */
export interface Bound {
  readonly operator: Operator
  /** A decimal. */
  readonly text: string
}

/** The bound for a column of signed integers. */
export function integerBound(bound: Bound, bits: number): Bound {
  const limit = 2n ** BigInt(bits - 1)
  const whole = BigInt(bound.text.split('.')[0] ?? '')
  return moveTo(bound, String(whole < -limit ? -limit : whole < limit ? whole : limit - 1n))
}

/** The bound for a column of floats. */
export function floatBound(bound: Bound): Bound {
  return moveTo(bound, decimalOf(Math.max(-Number.MAX_VALUE, Math.min(Number(bound.text), Number.MAX_VALUE))))
}

/** The bound for a decimal column with so many digits before and after the point. */
export function decimalBound(bound: Bound, before: number, after: number): Bound {
  const [, sign, whole = '', fraction = ''] = /^(-?)0*(\d+)\.?(\d*)$/.exec(bound.text) ?? []
  const [kept, places] =
    whole.length > before ? ['9'.repeat(before), '9'.repeat(after)] : [whole, fraction.slice(0, after)]
  return moveTo(bound, `${sign}${kept}${places && '.'}${places}`)
}

/** The column holds no value between the old bound and the new one. */
function moveTo({ operator, text }: Bound, nearest: string): Bound {
  const moved = order(nearest, text)
  if (moved === 0) return { operator, text: nearest }
  if (operator.startsWith('<')) return { operator: moved < 0 ? '<=' : '<', text: nearest }
  return { operator: moved < 0 ? '>' : '>=', text: nearest }
}
