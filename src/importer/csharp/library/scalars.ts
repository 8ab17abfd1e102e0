import { parseInstant } from '../../core/instant.js'
import { isRealType, isWholeType, type Type, typeNamed } from '../program/types.js'
import { amountOf, textOf } from '../values/convert.js'
import type { Run } from '../values/run.js'
import { Struct, Unknown, unknownAmong, type Value } from '../values/values.js'
import { type Call, isOption } from './call.js'
import { enums } from './constants.js'

// Numbers, times, URIs and GUIDs.

const units = new Map(
  Object.entries({ Days: 86_400_000, Hours: 3_600_000, Minutes: 60_000, Seconds: 1000, Milliseconds: 1 }),
)

export const timeSpan = (milliseconds: number): Struct | undefined =>
  Number.isFinite(milliseconds) ? new Struct('TimeSpan', '', milliseconds) : undefined

export const dateTime = (time: number): Struct | undefined =>
  Math.abs(time) <= Date.UTC(10_000, 0) ? new Struct('DateTime', '', time) : undefined

const spanOf = (parts: readonly number[]) =>
  timeSpan([...units.values()].reduce((sum, unit, index) => sum + unit * (parts[index] ?? 0), 0))

export const wholeOf = (number: number): bigint | undefined =>
  Math.abs(number) < 2 ** 63 ? BigInt(Math.trunc(number)) : undefined

/** Reads text as a type, as `Parse` and the configuration's binder do. */
export function parseAs(text: string, type: Type): Value | undefined {
  const word = text.trim()
  if (type.name === 'string' || type.name === 'object') return text
  if (type.name === 'bool') return /^(?:true|false)$/i.test(word) ? /^t/i.test(word) : undefined
  if (isWholeType(type)) return /^[+-]?\d{1,19}$/.test(word) ? BigInt(word) : undefined
  if (isRealType(type)) return /^[+-]?\d{1,19}(?:\.\d{1,19})?$/.test(word) ? Number(word) : undefined
  if (type.name === 'Uri') return new Struct('Uri', word)
  if (type.name === 'Guid') {
    const parts = /^(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})$/.exec(word.toLowerCase().replace(/[{}-]/g, ''))
    return parts ? new Struct('Guid', parts.slice(1).join('-')) : undefined
  }
  if (type.name === 'DateTime') {
    const time = parseInstant(word.slice(0, 100), undefined)
    return typeof time === 'number' ? dateTime(time) : undefined
  }
  if (type.name === 'TimeSpan') {
    const parts = /^(?:(\d+)\.)?([01]?\d|2[0-3]):(\d\d?)(?::(\d\d?))?$/.exec(word)
    return parts ? spanOf(parts.slice(1).map((part) => Number(part ?? 0))) : undefined
  }
  const names = enums.get(type.name) ?? []
  const number = names.findIndex((name, index) =>
    [name.toLowerCase(), String(index)].includes(word.toLowerCase()),
  )
  return number < 0 ? undefined : new Struct('enum', names[number] ?? '', number)
}

const numbersIn = (values: readonly Value[]) =>
  values.every((value) => typeof value === 'bigint' || typeof value === 'number')
    ? values.map(Number)
    : undefined

export function constructScalar(type: Type, { args, values: all }: Call): Value | undefined {
  const values = all.filter((value) => !isOption(value))
  const [first, second] = values
  if (!/^(?:TimeSpan|DateTime|Uri|Guid)$/.test(type.name)) return undefined
  if (type.name === 'Uri' && first instanceof Struct && typeof second === 'string')
    return URL.canParse(second, first.text) ? new Struct('Uri', new URL(second, first.text).href) : undefined
  if (typeof first === 'string' && values.length === 1) return parseAs(first, type)

  const numbers = numbersIn(values)
  if (!numbers || numbers.length < 3 || !isInOrder(args.map(({ name }) => name))) return unknownAmong(values)
  if (type.name === 'TimeSpan') return spanOf(numbers.length === 3 ? [0, ...numbers] : numbers)
  const [year = 0, month = 0, ...rest] = numbers
  return year < 100 ? undefined : dateTime(Date.UTC(year, month - 1, ...rest))
}

/** Whether the named arguments of a time stand in their usual order. */
function isInOrder(names: readonly (string | undefined)[]): boolean {
  const order = ['year', 'month', 'day', 'hour', 'minute', 'second', 'millisecond', 'kind']
  const ranks = names.flatMap((name) => (name ? order.indexOf(name.replace(/s$/, '')) : []))
  return ranks.every((rank, index) => rank > (ranks[index - 1] ?? -1))
}

/** .NET rounds a half to the even neighbour. */
const rounded = (number: number) =>
  Math.abs(number % 1) === 0.5 ? 2 * Math.round(number / 2) : Math.round(number)

const arithmetic = new Map(
  Object.entries({
    Min: Math.min,
    Max: Math.max,
    Abs: Math.abs,
    Pow: Math.pow,
    Floor: Math.floor,
    Ceiling: Math.ceil,
  }),
)
const conversions = new Map(
  Object.entries({ ToInt32: 'int', ToInt64: 'long', ToDouble: 'double', ToBoolean: 'bool' }),
)

/** The static methods of `TimeSpan`, `Math`, `Convert` and the like. */
export function callScalarType(owner: string, { run, name, args, values: all }: Call): Value | undefined {
  const values = all.filter((value, index) => !isOption(value) && !args[index]?.set)
  const [first = null] = values
  const numbers = numbersIn(values)
  const type = typeNamed(owner === 'Convert' ? (conversions.get(name) ?? '') : owner)

  if (name === 'TryParse') {
    const parsed =
      first instanceof Unknown ? first : typeof first === 'string' ? parseAs(first, type) : undefined
    args
      .at(-1)
      ?.set?.(
        parsed ?? (isWholeType(type) ? 0n : owner === 'bool' ? false : run.unknown('nothing was parsed')),
      )
    if (parsed instanceof Unknown) return parsed
    return parsed !== undefined || (isWholeType(type) || owner === 'bool' ? false : undefined)
  }
  if (name === 'Parse' || owner === 'Convert') {
    if (first instanceof Unknown) return first.holding()
    if (values.length !== 1) return undefined
    if (name === 'ToString') return textOf(run, first)
    if (name === 'ToBase64String' && first instanceof Struct)
      return Buffer.from(first.text).toString('base64')
    if (typeof first === 'string') return parseAs(first, type)
    const amount = amountOf(first)
    return amount !== undefined && isWholeType(type) ? wholeOf(rounded(Number(amount))) : undefined
  }
  if (owner !== 'TimeSpan' && owner !== 'Math') return undefined
  if (!numbers) return unknownAmong(values)
  const [number = Number.NaN] = numbers

  const unit = units.get(name.replace(/^From/, ''))
  if (owner === 'TimeSpan') return unit && numbers.length === 1 ? timeSpan(number * unit) : undefined
  if (name === 'Round' && numbers.length === 1) return rounded(number)
  const result = arithmetic.get(name)?.(number, numbers[1] ?? number)
  const staysWhole = /^(?:Min|Max|Abs)$/.test(name) && values.every((value) => typeof value === 'bigint')
  return staysWhole && result !== undefined ? wholeOf(result) : result
}

export function readStruct(run: Run, value: Struct, name: string): Value | undefined {
  if (value.kind === 'TimeSpan') {
    const unit = units.get(name.replace(/^Total/, ''))
    if (!unit || name.startsWith('Total')) return unit && value.amount / unit
    // `Seconds` is only the part below a minute. Code often has it where `TotalSeconds` was meant.
    const larger = [...units.values()].findLast((other) => other > unit) ?? Number.POSITIVE_INFINITY
    return wholeOf((value.amount % larger) / unit)
  }
  if (value.kind !== 'Uri') return undefined
  if (name === 'OriginalString') return value.text
  if (!URL.canParse(value.text)) return undefined
  const { host, hostname, protocol } = new URL(value.text)
  if (name === 'AbsoluteUri') return textOf(run, value)
  return new Map(Object.entries({ Authority: host, Host: hostname, Scheme: protocol.slice(0, -1) })).get(name)
}

export function callStruct(value: Struct, { name, values }: Call): Value | undefined {
  const [first] = values
  if (value.text === 'Encoding.UTF8' && isOption(value) && name === 'GetBytes' && typeof first === 'string')
    return new Struct('bytes', first)
  const amount = amountOf(first)
  const step = value.kind === 'now' && amount !== undefined ? units.get(name.replace(/^Add/, '')) : undefined
  if (step) return new Struct('now', value.text, value.amount + Number(amount) * step)
  if (amount === undefined || !/^(?:TimeSpan|DateTime)$/.test(value.kind)) return unknownAmong(values)

  const make = value.kind === 'TimeSpan' ? timeSpan : dateTime
  const unit = name === 'Add' ? 1 : units.get(name.replace(/^Add/, ''))
  if (unit) return make(value.amount + Number(amount) * unit)
  const months = name === 'AddYears' ? 12 : name === 'AddMonths' ? 1 : undefined
  const date = new Date(value.amount)
  if (!months || date.getUTCDate() > 28) return undefined
  return make(date.setUTCMonth(date.getUTCMonth() + months * Number(amount)))
}
