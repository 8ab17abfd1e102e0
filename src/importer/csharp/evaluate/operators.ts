import { enums } from '../library/constants.js'
import { dateTime, timeSpan, wholeOf } from '../library/scalars.js'
import { concatenate } from '../library/strings.js'
import { isRealType, isWholeType, type Type } from '../program/types.js'
import { amountOf, convert, equal } from '../values/convert.js'
import type { Run } from '../values/run.js'
import { Closure, Struct, Unknown, unknownAmong, type Value } from '../values/values.js'
import type { Machine } from './scope.js'
import { enumMember, enumMembers } from './statics.js'

type Table<Operand, Result> = Readonly<Record<string, (a: Operand, b: Operand) => Result | undefined>>

const comparisons: Table<bigint | number, boolean> = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
}
const onWhole: Table<bigint, bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => (b === 0n ? undefined : a / b),
  '%': (a, b) => (b === 0n ? undefined : a % b),
  '<<': (a, b) => a << (b & 31n),
  '>>': (a, b) => a >> (b & 31n),
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
}
const onReal: Table<number, number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
}
const onFlags: Table<boolean, boolean> = {
  '&': (a, b) => a && b,
  '|': (a, b) => a || b,
  '^': (a, b) => a !== b,
}

/** Applies an operator that evaluates both of its operands. */
export function operate(run: Run, operator: string, left: Value, right: Value): Value {
  if (right instanceof Closure) return run.unknown('a chain of delegates is not worked out', left, right)
  const unknown = unknownAmong([left, right])
  if (unknown) return unknown
  if (operator === '==' || operator === '!=') {
    const isEqual = equal(run, left, right)
    return isEqual instanceof Unknown ? isEqual : isEqual === (operator === '==')
  }
  if (operator === '+' && (typeof left === 'string' || typeof right === 'string'))
    return concatenate(run, [left, right])
  return calculate(operator, left, right) ?? run.unknown(`the result of ${operator} is not worked out`)
}

function calculate(operator: string, left: Value, right: Value): Value | undefined {
  if (typeof left === 'boolean' && typeof right === 'boolean') return onFlags[operator]?.(left, right)
  if (left instanceof Struct && right instanceof Struct && left.kind === 'option' && operator === '|')
    return new Struct('option', [...new Set([left, right].flatMap(({ text }) => text.split(' ')))].join(' '))
  if (left instanceof Struct && right instanceof Struct && left.kind === 'now' && left.text === right.text)
    return operator === '-' ? timeSpan(left.amount - right.amount) : undefined
  const [a, b] = [amountOf(left), amountOf(right)]
  if (a === undefined || b === undefined) return undefined
  if (operator in comparisons) return comparisons[operator]?.(a, b)
  if (typeof a === 'bigint' && typeof b === 'bigint') {
    const whole = onWhole[operator]?.(a, b)
    return whole !== undefined && BigInt.asIntN(64, whole) === whole ? whole : undefined
  }

  const real = onReal[operator]?.(Number(a), Number(b))
  const kinds = [left, right].flatMap((value) => (value instanceof Struct ? value.kind : [])).join(operator)
  if (real === undefined || !Number.isFinite(real)) return undefined
  if (kinds === '' || kinds === 'TimeSpan/TimeSpan') return real
  if (/^(?:TimeSpan(?:[+-]TimeSpan)?|DateTime-DateTime)$/.test(kinds)) return timeSpan(real)
  return /^DateTime[+-]TimeSpan$/.test(kinds) ? dateTime(real) : undefined
}

export function operateOn(run: Run, operator: string, value: Value): Value {
  if (operator === '!' && typeof value === 'boolean') return !value
  if (operator === '-' || operator === '+') return operate(run, '*', value, operator === '-' ? -1n : 1n)
  if (operator === '~' && typeof value === 'bigint') return ~value
  return unknownAmong([value]) ?? run.unknown(`the result of ${operator} is not worked out`)
}

export function cast(machine: Machine, value: Value, type: Type | undefined): Value {
  const { run } = machine
  const amount = amountOf(value)
  if (!type || amount === undefined) return convert(run, value, type)
  if (isRealType(type)) return Number(amount)
  const whole = typeof amount === 'bigint' ? amount : wholeOf(amount)
  if (isWholeType(type)) {
    const isInRange =
      whole !== undefined &&
      (type.name === 'long' ||
        (type.name === 'int' ? BigInt.asIntN(32, whole) === whole : whole >= 0n && whole < 128n))
    return isInRange ? whole : run.unknown(`this number may not fit in ${type.name}`)
  }

  const name = enums.get(type.name)?.[Number(amount)]
  if (name) return new Struct('enum', name, Number(amount))
  const { declared } = type
  const members = declared
    ? enumMembers(machine, declared).map((member) => enumMember(machine, declared, member))
    : []
  const found = members.find((member) => amountOf(member) === Number(amount))
  return (
    found ??
    (/^(?:object|TimeSpan|DateTime)$/.test(type.name)
      ? value
      : run.unknown(`this cast to ${type.name} is not worked out`))
  )
}
