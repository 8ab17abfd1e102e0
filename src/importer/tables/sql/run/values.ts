import { parseInstant } from '../../../core/instant.js'
import { isGuid } from '../../core/columns.js'
import type { Binary, NewId, Type, Unknown, Value } from '../syntax/tree.js'
import type { Dialect } from '../text/detect.js'
import { lostBytes } from '../text/lexer.js'
import { bytesIn, type Script } from '../text/script.js'

export const isPlain = (value: Value): value is string | number => typeof value !== 'object'
export const isUnknown = (value: Value): value is Unknown =>
  !isPlain(value) && value !== null && 'why' in value
export const isBinary = (value: Value): value is Binary => !isPlain(value) && value !== null && 'hex' in value
export const isNewId = (value: Value): value is NewId => !isPlain(value) && value !== null && 'newId' in value

export const unknown = (why: string): Unknown => ({ why })

export const undecided = unknown('depends on a comparison that the database decides')

/** The result of a condition. It is null where SQL's is, and unknown where only the database could tell. */
export type Truth = 1 | 0 | null | Unknown

export function truthOf(value: Value): Truth {
  if (value === null || isUnknown(value)) return value
  if (typeof value === 'number') return value === 0 ? 0 : 1
  const key = keyOf(value)
  return key === '1' ? 1 : key === '0' ? 0 : undecided
}

export const truth = (holds: boolean): 1 | 0 => (holds ? 1 : 0)

const flags = new Map([
  ...['t', 'true', '0x01', '\u0001'].map((word) => [word, '1'] as const),
  ...['f', 'false', '0x00'].map((word) => [word, '0'] as const),
])
const decimal = /^[+-]?\d{1,40}(?:\.\d{0,40})?$/
const dateLike = /^\d{4}-\d\d-\d\d(?:$|[ T]\d)/

function instantOf(text: string): number | undefined {
  const iso = text.replace(/^((?:19|20)\d\d)(\d\d)(\d\d)$/, '$1-$2-$3')
  const instant = dateLike.test(iso) ? parseInstant(iso, undefined) : undefined
  return typeof instant === 'number' ? instant : undefined
}

/** Two values with different keys are unequal in every database and collation. */
export function keyOf(value: Exclude<Value, Unknown | null>): string {
  if (isNewId(value)) return `\0${value.newId}`
  const text = (isBinary(value) ? `0x${value.hex}` : String(value)).trim().toLowerCase()
  const instant = instantOf(text)
  if (instant !== undefined) return `\0@${instant}`
  if (decimal.test(text)) return String(Number(text))
  return flags.get(text) ?? text.normalize('NFKD').replace(/\p{M}|^\{|\}$/gu, '')
}

export function equals(one: Value, other: Value, dialect: Dialect): Truth {
  if (one === null || other === null) return null
  if (isUnknown(one)) return one
  if (isUnknown(other)) return other
  if (one === other) return 1
  if (keyOf(one) !== keyOf(other)) return 0
  if (!isPlain(one) || !isPlain(other)) return 1

  const [first, second] = [String(one).toLowerCase(), String(other).toLowerCase()]
  if (first !== second)
    return truth([first, second].some((word) => /^(?:true|false)$/.test(word))) || undecided
  // SQL Server and MySQL ignore case unless they are told otherwise. Elsewhere the type of the column decides.
  const ignoresCase = dialect === 'sqlserver' || dialect === 'mysql' || isGuid(first)
  return ignoresCase || String(one) === String(other) ? 1 : undecided
}

/** Returns a number with the sign of `one - other`. Only numbers and dates have the same order everywhere. */
export function order(one: Value, other: Value): number | null | Unknown {
  if (one === null || other === null) return null
  if (!isPlain(one) || !isPlain(other)) return [one, other].find(isUnknown) ?? undecided
  if (typeof one === 'number' || typeof other === 'number') {
    const areIntegers = [one, other].every((value) => /^-?\d{1,15}$/.test(String(value)))
    return areIntegers ? Number(one) - Number(other) : undecided
  }
  const [first, second] = [instantOf(one), instantOf(other)]
  return first === undefined || second === undefined ? undecided : first - second
}

const binaryType = /BLOB$|BINARY$|^(?:BYTEA|IMAGE)$/
const integerType = /^(?:(?:BIG|SMALL|TINY|MEDIUM)?INT[248]?|INTEGER)$/
const textType = /CHAR(?:ACTER)?$|TEXT$/

/** Returns the function that turns a value into what a column of this type holds. */
export function storing({ name }: Type, script: Script): ((value: Value) => Value) | undefined {
  const isRaw = binaryType.test(name) || (name === 'BIT' && script.dialect === 'mysql')
  if (isRaw) return (value) => (typeof value === 'string' ? asBinary(value, name, script) : value)
  if (!integerType.test(name)) return undefined
  return (value) => (typeof value === 'string' && /^-?\d{1,15}$/.test(value) ? Number(value) : value)
}

function asBinary(text: string, type: string, { dialect, encoding }: Script): Value {
  if (dialect === 'sqlite' || (type === 'BIT' && /^(?:true|false)$/.test(text))) return text
  if (dialect === 'mysql') {
    const bytes = bytesIn(text, encoding)
    return bytes ? { hex: bytes.toString('hex').toUpperCase() } : unknown(lostBytes)
  }
  const isHex = text.startsWith('\\x') && !/[^\da-f]/i.test(text.slice(2))
  return isHex ? { hex: text.slice(2).toUpperCase() } : unknown('is binary, in a form that is not read')
}

export function cast(value: Value, type: Type, script: Script): Value {
  if (isBinary(value)) {
    if (binaryType.test(type.name)) return value
    return dateInBytes(Buffer.from(value.hex, 'hex'), type.name) ?? unknown('is converted from binary')
  }
  if (!isPlain(value)) return value
  if (textType.test(type.name)) {
    const text = String(value)
    return text.length > (type.length ?? text.length) ? unknown('is cut to the length of its type') : text
  }
  if (type.name === 'DATE' && String(value).length > 10) return String(value).slice(0, 10)
  if (type.name === 'BIT' && typeof value === 'number') return truth(value !== 0)
  return storing(type, script)?.(value) ?? value
}

const day = 86_400_000
const yearOne = Date.parse('0001-01-01T00:00:00Z')

/** Management Studio wrote dates as their stored bytes until 2012. */
function dateInBytes(bytes: Buffer, type: string): string | undefined {
  const iso = (time: number) =>
    Math.abs(time) < 2.6e14 ? new Date(Math.round(time)).toISOString() : undefined
  if (type === 'DATETIME' && bytes.length === 8) {
    return iso(Date.UTC(1900, 0) + bytes.readInt32BE(0) * day + (bytes.readUInt32BE(4) * 10) / 3)
  }
  // These are a precision, the time of day in UTC, three bytes of days, and perhaps two for the offset.
  const timeSize = bytes.length - (type === 'DATETIMEOFFSET' ? 6 : 4)
  if (!['DATETIME2', 'DATETIMEOFFSET'].includes(type) || timeSize < 3 || timeSize > 5) return undefined
  const time = (bytes.readUIntLE(1, timeSize) * 1000) / 10 ** bytes.readUInt8(0)
  return iso(yearOne + bytes.readUIntLE(1 + timeSize, 3) * day + Math.floor(time))
}
