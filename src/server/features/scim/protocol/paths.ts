import type { Attribute, Complex, ResourceType, Value } from './schemas.js'

/** The attributes that lead from a resource to a value, such as `name` and `givenName`. */
export type Path = readonly Attribute[]

/** RFC 7644 §3.10. `$` is allowed for `$ref`, as in RFC 7643 §2.1. */
export const isPathSyntax = (text: string): boolean => /^[a-z$][\w$:./-]*$/i.test(text)

/** Attribute names ignore letter case (RFC 7643 §2.1). */
export function subAttributeOf({ subAttributes }: Attribute, name: string): Attribute | undefined {
  const folded = name.toLowerCase()
  return subAttributes?.find((each) => each.name.toLowerCase() === folded)
}

/** Follows names that are joined by dots. Returns undefined if one of them is unknown. */
export function pathBelow(parent: Attribute, text: string): Path | undefined {
  const path: Attribute[] = []
  for (const name of text.split('.')) {
    const attribute = subAttributeOf(path.at(-1) ?? parent, name)
    if (!attribute) return undefined
    path.push(attribute)
  }
  return path
}

/**
 * Resolves `[URN:]name[.name]` (RFC 7644 §3.10), or returns undefined for an unknown attribute. A URN holds a dot
 * of its own, so it is taken off first. Entra ID names `manager` without its URN, and some clients put a dot after it.
 */
export function resolvePath({ root, schema, extensions }: ResourceType, text: string): Path | undefined {
  const after = (urn: string) =>
    text.slice(0, urn.length).toLowerCase() === urn.toLowerCase() && /[:.]/.test(text.charAt(urn.length))
      ? text.slice(urn.length + 1)
      : text

  const whole = subAttributeOf(root, text)
  const inCore = whole ? [whole] : pathBelow(root, after(schema.id))
  if (inCore) return inCore
  for (const { id } of extensions) {
    const extension = subAttributeOf(root, id)
    const path = extension && pathBelow(extension, after(id))
    if (extension && path) return [extension, ...path]
  }
  return undefined
}

export const nameOf = (path: Path): string =>
  path
    .map(({ name }, index) => (index === 0 ? '' : path[index - 1]?.name.includes(':') ? ':' : '.') + name)
    .join('')

export const isList = (value: Value | undefined): value is readonly Value[] => Array.isArray(value)

export const listOf = (value: Value | undefined): readonly Value[] =>
  value === undefined ? [] : isList(value) ? value : [value]

export const asComplex = (value: Value | undefined): Complex =>
  typeof value === 'object' && !isList(value) ? value : {}

/** Lists the values at a path. A multi-valued attribute on the way gives one for each of its values. */
export const valuesAt = (start: Value, path: Path): readonly Value[] =>
  path.reduce<readonly Value[]>(
    (values, { name }) => values.flatMap((value) => listOf(asComplex(value)[name])),
    [start],
  )
