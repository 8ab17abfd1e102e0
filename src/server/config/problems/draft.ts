import { z } from 'zod'
import type { Path } from './problem.js'

/**
 * A value that may not have passed its schema: each faulty part is undefined. Rules read drafts, so that
 * one run reports faults of shape and faults between fields, and neither as an echo of the other.
 */
export type Draft<Value> = Value extends readonly (infer Item)[]
  ? readonly (Draft<Item> | undefined)[]
  : Value extends object
    ? { readonly [Key in keyof Value]?: Draft<Value[Key]> }
    : Value

type Schema = z.core.$ZodType

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

export const mapValues = <From, To>(object: Record<string, From>, map: (value: From, key: string) => To) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]))

/** Looks through defaults and conversions to the schema that describes the input. */
function bare(schema: Schema): Schema {
  if (schema instanceof z.ZodPipe) return bare(schema.in instanceof z.ZodTransform ? schema.out : schema.in)
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) {
    return bare(schema.unwrap())
  }
  return schema
}

/** The keys that the object at `path` may have. */
export function keysAt(schema: Schema | undefined, path: Path): string[] {
  const inner = schema && bare(schema)
  const [step, ...rest] = path
  if (inner instanceof z.ZodUnion) return inner.options.flatMap((option) => keysAt(option, path))
  if (inner instanceof z.ZodArray) return keysAt(inner.element, rest)
  if (!(inner instanceof z.ZodObject)) return []
  return step === undefined ? Object.keys(inner.shape) : keysAt(inner.shape[step], rest)
}

/** In YAML, a list or a section with all its entries commented out reads as null. It counts as left out. */
export function withoutBlankSections(schema: Schema | undefined, given: unknown): unknown {
  const inner = schema && bare(schema)
  if (inner instanceof z.ZodArray && Array.isArray(given)) {
    return given.map((item) => item && withoutBlankSections(inner.element, item))
  }
  if (inner instanceof z.ZodObject && isPlainObject(given)) {
    return mapValues(given, (value, key) =>
      Object.hasOwn(inner.shape, key) ? withoutBlankSections(inner.shape[key], value) : value,
    )
  }
  const isSection = [z.ZodArray, z.ZodObject, z.ZodRecord].some((kind) => inner instanceof kind)
  return given === null && isSection ? undefined : given
}

/** Keeps every part of `given` that passes its part of `schema`. */
export function draftOf<Whole extends Schema>(schema: Whole, given: unknown) {
  return salvage(schema, given) as Draft<z.output<Whole>> | undefined
}

function salvage(schema: Schema, given: unknown): unknown {
  const parsed = z.safeParse(schema, given)
  if (parsed.success) return parsed.data
  const inner = bare(schema)
  if (inner instanceof z.ZodArray && Array.isArray(given)) {
    return given.length === 0 ? undefined : given.map((item) => salvage(inner.element, item))
  }
  if (inner instanceof z.ZodObject && isPlainObject(given)) {
    return mapValues<Schema, unknown>(inner.shape, (part, key) => salvage(part, given[key]))
  }
  return undefined
}

/** The usable items of a draft list, each with its index. */
export const itemsOf = <Item>(list: readonly (Item | undefined)[] = []) =>
  list.flatMap((item, index) => (item === undefined ? [] : [[index, item] as const]))
