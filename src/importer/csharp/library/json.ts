import { itemsOf } from '../values/collections.js'
import type { Run } from '../values/run.js'
import {
  Dictionary,
  Instance,
  List,
  Sequence,
  Struct,
  Unknown,
  unknownAmong,
  type Value,
} from '../values/values.js'
import { concatenate } from './strings.js'

/** Writes an anonymous object, a collection or a plain value as JSON. Attributes could rename a class's properties. */
export function serialize(run: Run, value: Value, depth = 0): Value {
  run.spend()
  if (value instanceof Unknown) return value.holding()
  if (typeof value === 'bigint') return String(value)
  if (value instanceof Struct && value.kind === 'Guid') return JSON.stringify(value.text)
  if (value === null || typeof value !== 'object') return concatenate(run, [JSON.stringify(value)])
  if (depth > 32) return run.unknown('this JSON is nested too deep')

  const enclosed = (open: string, parts: readonly Value[], close: string) =>
    concatenate(run, [open, concatenate(run, parts, ','), close])
  const inner = (part: Value) => serialize(run, part, depth + 1)
  const pair = (key: Value, part: Value) =>
    unknownAmong([key]) ?? concatenate(run, [inner(concatenate(run, [key])), ':', inner(part)])

  if (value instanceof List || value instanceof Sequence)
    return enclosed('[', itemsOf(run, value).map(inner), ']')
  if (value instanceof Dictionary)
    return (
      value.doubt ??
      enclosed(
        '{',
        [...value.entries.values()].map(({ key, value }) => pair(key, value)),
        '}',
      )
    )
  if (
    !(value instanceof Instance) ||
    value.model ||
    value.declared?.parts.some(({ node }) => node.text.includes('['))
  )
    return run.unknown('the JSON of this kind of value is not worked out')

  const isWritten = (name: string) =>
    value.declared?.members
      .get(name)
      ?.some(({ node, modifiers }) => node.type === 'property_declaration' && modifiers.includes('public')) ??
    !value.declared
  const members = [...(value.declared?.members.values() ?? [])].flat()
  const isPlain =
    members.every(({ kind }) => kind !== 'property') && [...value.fields.keys()].every(isWritten)
  if (!isPlain) return run.unknown('the JSON of this class is not worked out')
  return (
    value.doubt ??
    enclosed(
      '{',
      [...value.fields].map(([name, slot]) => pair(name, slot.value)),
      '}',
    )
  )
}
