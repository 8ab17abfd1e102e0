import { isObject } from './value.js'

export const operators = ['<', '<=', '>', '>='] as const
export type Operator = (typeof operators)[number]

/** What `compare` can read in a record. Drivers give decimals, and some dates, as text. */
export type Ordered = number | bigint | string | Date | Decimal | null

/** A decimal of Prisma, decimal.js or big.js, or one of MongoDB's numbers. They are known by their shape. */
type Decimal = { toFixed(): string } | { readonly _bsontype: 'Decimal128' | 'Long' | 'Int32' }

/** A number, as itself or as exact decimal text, or a date in milliseconds since 1970. */
export type Quantity =
  | { readonly scale: 'number'; readonly value: number | string }
  | { readonly scale: 'date'; readonly value: number }
export type Scale = Quantity['scale']

const bsonNumbers: readonly unknown[] = ['Decimal128', 'Long', 'Int32']
const decimalText = /^-?\d+(?:\.\d+)?$/
const exponentText = /^(-?)(\d+)(?:\.(\d+))?e([+-]?\d{1,4})$/i
const dateText =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(?:\.(\d+))?)?(?:Z|([+-]\d\d)(?::?(\d\d))?)?)?$/

/** Returns `undefined` for whatever has no place in an order, such as NaN, an invalid date or a word. */
export function quantityOf(value: unknown): Quantity | undefined {
  if (typeof value === 'number') return Number.isNaN(value) ? undefined : { scale: 'number', value }
  if (typeof value === 'bigint') return { scale: 'number', value: String(value) }
  if (typeof value === 'string') {
    return decimalText.test(value) ? { scale: 'number', value } : dateAt(parseDate(value))
  }
  if (!isObject(value)) return undefined
  // Parsed JSON has no methods of its own, so a request's body cannot pose as a date or a decimal.
  if (typeof value.getTime === 'function') return dateAt(value.getTime())
  const isDecimal = typeof value.toFixed === 'function' || bsonNumbers.includes(value._bsontype)
  const plain = isDecimal && typeof value.toString === 'function' ? withoutExponent(value.toString()) : ''
  return decimalText.test(plain) ? { scale: 'number', value: plain } : undefined
}

export function dateAt(milliseconds: unknown): Quantity | undefined {
  const value = typeof milliseconds === 'number' ? new Date(milliseconds).getTime() : Number.NaN
  return Number.isNaN(value) ? undefined : { scale: 'date', value }
}

/** These are the dates that ISO 8601 text and every database can hold. */
export function hasFourDigitYear(milliseconds: number): boolean {
  const year = new Date(milliseconds).getUTCFullYear()
  return year >= 1 && year <= 9999
}

/** Reads ISO 8601. A time without a zone is UTC, as SQLite writes it. `Date.parse` would take it for local time. */
function parseDate(text: string): number | undefined {
  const match = dateText.exec(text)
  if (!match) return undefined
  const [, day, time = '00:00', seconds = ':00', fraction = '', zoneHours = '+00', zoneMinutes = '00'] = match
  return Date.parse(
    `${day}T${time}${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}${zoneHours}:${zoneMinutes}`,
  )
}

/** A finite number as plain decimal text. A float counts as the digits that it prints as, so 0.1 is `'0.1'`. */
export function decimalOf(value: number | string): string {
  return typeof value === 'string' ? value : withoutExponent(String(value))
}

function withoutExponent(text: string): string {
  const match = exponentText.exec(text)
  if (!match) return text
  const [, sign, whole = '', fraction = '', exponent] = match
  const digits = whole + fraction
  const point = whole.length + Number(exponent)
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`
  if (point >= digits.length) return sign + digits.padEnd(point, '0')
  return `${sign}${digits.slice(0, point)}.${digits.slice(point)}`
}

/** Gives -1, 0 or 1. It is exact for decimals and bigints that have more digits than a float. */
export function order(a: number | string, b: number | string): number {
  const [x, y] = [Number(a), Number(b)]
  if (x !== y) return x < y ? -1 : 1
  if (a === b) return 0
  // Very long text also rounds to infinity, but it is less than infinity.
  if (a === x && !Number.isFinite(x)) return Math.sign(x)
  if (b === y && !Number.isFinite(y)) return -Math.sign(y)

  const [aWhole = '', aFraction = ''] = decimalOf(a).split('.')
  const [bWhole = '', bFraction = ''] = decimalOf(b).split('.')
  const places = Math.max(aFraction.length, bFraction.length)
  const difference =
    BigInt(aWhole + aFraction.padEnd(places, '0')) - BigInt(bWhole + bFraction.padEnd(places, '0'))
  return Math.sign(Number(difference))
}

/** Whether the operator holds between two values that `order` has compared. */
export function holds(operator: Operator, ordering: number): boolean {
  return ordering === 0 ? operator.endsWith('=') : ordering < 0 === operator.startsWith('<')
}
