import { createHash } from 'node:crypto'
import { itemsOf, listOf } from '../values/collections.js'
import { textOf } from '../values/convert.js'
import type { Run } from '../values/run.js'
import { List, Sequence, Struct, Unknown, unknownAmong, type Value } from '../values/values.js'
import { type Call, hasOption, isOption } from './call.js'

export function concatenate(run: Run, values: readonly Value[], separator = ''): string | Unknown {
  const texts = values.map((value) => textOf(run, value))
  const length = texts.reduce(
    (sum, text) => sum + (typeof text === 'string' ? text.length : 0) + separator.length,
    0,
  )
  return unknownAmong(texts) ?? run.text(length, () => texts.join(separator))
}

/** Applies a format such as the `D2` of `{number:D2}`. */
export function formatted(run: Run, value: Value, format: string): Value {
  if (!format || typeof value === 'string' || value instanceof Unknown) return textOf(run, value)
  const width = /^(?:[dD](\d\d?)|0+)$/.exec(format)
  if (width && typeof value === 'bigint' && value >= 0n)
    return String(value).padStart(Number(width[1] ?? format.length), '0')
  if (value instanceof Struct && value.kind === 'Guid' && /^[ND]$/i.test(format))
    return /N/i.test(format) ? value.text.replaceAll('-', '') : value.text
  return run.unknown('this format is not worked out')
}

/** Spreads the one collection that stands for a `params` list. */
const spread = (run: Run, values: readonly Value[]) =>
  values.length === 1 && (values[0] instanceof List || values[0] instanceof Sequence)
    ? itemsOf(run, values[0])
    : values

/** `Sha256()` and its kin, which take null too. */
export function hash(name: string, text: Value): Value | undefined {
  const bits = /^(?:To)?Sha(256|512)$/.exec(name)?.[1]
  if (!bits) return undefined
  if (text instanceof Unknown) return text.holding()
  if (text !== null && typeof text !== 'string') return undefined
  return text?.trim() ? createHash(`sha${bits}`).update(text).digest('base64') : ''
}

/** The static methods of `string`. */
export function callStringType(call: Call): Value | undefined {
  const { run, name, values } = call
  const [first = null, ...rest] = values
  if (name === 'Concat') return concatenate(run, spread(run, values))
  if (name === 'Join') {
    const separator = textOf(run, first)
    return typeof separator === 'string' ? concatenate(run, spread(run, rest), separator) : separator
  }
  if (name === 'Format') {
    const [template, ...holes] = isOption(first) ? rest : values
    return typeof template === 'string' ? format(run, template, spread(run, holes)) : unknownAmong(values)
  }
  if (first !== null && typeof first !== 'string') return unknownAmong(values)
  if (name === 'IsNullOrEmpty') return !first
  if (name === 'IsNullOrWhiteSpace') return !first?.trim()
  if (name !== 'Equals') return undefined
  return first === null
    ? (unknownAmong(rest) ?? rest[0] === null)
    : callString(first, { ...call, values: rest })
}

function format(run: Run, template: string, holes: readonly Value[]): Value {
  const parts = template.split(/(\{\{|\}\}|\{\d{1,4}[^{}]{0,40}\})/).map((part, index) => {
    if (index % 2 === 0) return part
    const [, number, format = ''] = /^\{(\d+):?(.*)\}$/s.exec(part) ?? []
    if (number === undefined) return part.charAt(0)
    const value = holes[Number(number)]
    return value === undefined || format.startsWith(',')
      ? (unknownAmong(holes) ?? run.unknown('this format is not worked out'))
      : formatted(run, value, format)
  })
  run.spend(parts.length)
  return concatenate(run, parts)
}

export function callString(text: string, { run, name, values }: Call): Value | undefined {
  run.spend(text.length >> 4)
  const given = values.filter((value) => !isOption(value)).flatMap((value) => spread(run, [value]))
  const unknown = unknownAmong(given)
  if (unknown) return unknown
  const texts = given.flatMap((value) =>
    value instanceof Struct ? value.text : typeof value === 'string' ? value : [],
  )
  const [first, second] = texts
  const [from, count] = given.flatMap((value) => (typeof value === 'bigint' ? Number(value) : []))

  if (name === 'Substring' && from !== undefined && from >= 0 && from + (count ?? 0) <= text.length)
    return text.slice(from, count === undefined ? undefined : from + count)
  if (name === 'Equals' && given[0] === null) return false
  if (texts.length < given.length) return undefined

  const fold = (part: string) => (hasOption(values, 'IgnoreCase') ? part.toLowerCase() : part)
  if (/^To(?:Lower|Upper)(?:Invariant)?$/.test(name))
    // .NET maps each character to one character, so "ß" stays.
    return text.replace(/./gsu, (letter) => {
      const mapped = name.startsWith('ToLower') ? letter.toLowerCase() : letter.toUpperCase()
      return mapped.length === letter.length ? mapped : letter
    })
  if (/^Trim(?:Start|End)?$/.test(name)) return trim(text, name, new Set(texts))
  if (first === undefined) return name === 'ToString' ? text : undefined

  if (name === 'Equals') return fold(text) === fold(first)
  if (name === 'Contains') return fold(text).includes(fold(first))
  if (name === 'StartsWith') return fold(text).startsWith(fold(first))
  if (name === 'EndsWith') return fold(text).endsWith(fold(first))
  if (name === 'IndexOf') return BigInt(fold(text).indexOf(fold(first)))
  if (!first || hasOption(values, 'IgnoreCase')) return undefined
  if (name === 'Replace' && second !== undefined) return concatenate(run, text.split(first), second)
  if (name !== 'Split' || texts.length > 16) return undefined

  const parts = texts
    .reduce((all, separator) => all.flatMap((part) => (separator ? part.split(separator) : part)), [text])
    .map((part) => (hasOption(values, 'TrimEntries') ? part.trim() : part))
  return listOf(run, hasOption(values, 'RemoveEmptyEntries') ? parts.filter(Boolean) : parts, 'array')
}

function trim(text: string, method: string, characters: ReadonlySet<string>): string {
  const goes = (index: number) =>
    characters.size > 0 ? characters.has(text.charAt(index)) : !text.charAt(index).trim()
  let [start, end] = [0, text.length]
  if (method !== 'TrimEnd') while (start < end && goes(start)) start++
  if (method !== 'TrimStart') while (start < end && goes(end - 1)) end--
  return text.slice(start, end)
}
