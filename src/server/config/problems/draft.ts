import { z } from 'zod'
import type { Path } from './problem.js'

/**
 * A config value that may have failed its schema, with each invalid part set to undefined. Rules read drafts, so
 * that one run reports both schema errors and errors between fields, without reporting any twice.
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

/** Unwraps defaults and transforms, to reach the schema that describes the input. */
export function unwrap(schema: Schema): Schema {
  if (schema instanceof z.ZodPipe) return unwrap(schema.in instanceof z.ZodTransform ? schema.out : schema.in)
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) {
    return unwrap(schema.unwrap())
  }
  return schema
}

/** Lists the keys that the object at `path` may have. */
export function keysAt(schema: Schema | undefined, path: Path): string[] {
  const inner = schema && unwrap(schema)
  const [step, ...rest] = path
  if (inner instanceof z.ZodUnion) return inner.options.flatMap((option) => keysAt(option, path))
  if (inner instanceof z.ZodArray) return keysAt(inner.element, rest)
  if (!(inner instanceof z.ZodObject)) return []
  return step === undefined ? Object.keys(inner.shape) : keysAt(inner.shape[step], rest)
}

/** In YAML, a list or a section whose entries are all commented out is null. This treats it as omitted. */
export function withoutBlankSections(schema: Schema | undefined, given: unknown): unknown {
  const inner = schema && unwrap(schema)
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
  return validParts(schema, given) as Draft<z.output<Whole>> | undefined
}

function validParts(schema: Schema, given: unknown): unknown {
  const parsed = z.safeParse(schema, given)
  if (parsed.success) return parsed.data
  const inner = unwrap(schema)
  if (inner instanceof z.ZodArray && Array.isArray(given)) {
    return given.length === 0 ? undefined : given.map((item) => validParts(inner.element, item))
  }
  if (inner instanceof z.ZodObject && isPlainObject(given)) {
    return mapValues<Schema, unknown>(inner.shape, (part, key) => validParts(part, given[key]))
  }
  return undefined
}

/** Lists the valid items of a draft list, each with its index. */
export const itemsOf = <Item>(list: readonly (Item | undefined)[] = []) =>
  list.flatMap((item, index) => (item === undefined ? [] : [[index, item] as const]))
