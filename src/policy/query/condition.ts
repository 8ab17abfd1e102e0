/**
 * The part of a policy that still depends on the record once the caller is known. Only leaves are negated, and NULL has
 * its own kind of leaf, so SQL's UNKNOWN always excludes a row. Its members are not public.
 */
export type Condition = boolean | Among | IsNull | Junction

/** The field is not null, and its text is one of these or, if negated, none of them. */
export interface Among {
  readonly kind: 'among'
  readonly field: string
  readonly texts: readonly string[]
  /** The values in `texts` that the policy wrote as booleans. */
  readonly booleans: readonly boolean[]
  readonly negated: boolean
}

export interface IsNull {
  readonly kind: 'null'
  readonly field: string
  readonly negated: boolean
}

interface Junction {
  readonly kind: 'and' | 'or'
  readonly parts: readonly Condition[]
}

export const and = (parts: readonly Condition[]): Condition => junction('and', parts)
export const or = (parts: readonly Condition[]): Condition => junction('or', parts)

/** Folds constants away, so that `true` or `false` appears only as a whole condition. */
function junction(kind: Junction['kind'], given: readonly Condition[]): Condition {
  const decisive = kind === 'or'
  if (given.includes(decisive)) return decisive
  const parts = given.flatMap((part) => {
    if (typeof part === 'boolean') return []
    return part.kind === kind ? part.parts : [part]
  })
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? !decisive)
}

/** Replaces each leaf, and simplifies the result. */
export function mapLeaves(condition: Condition, replace: (leaf: Among | IsNull) => Condition): Condition {
  if (typeof condition === 'boolean') return condition
  if (!('parts' in condition)) return replace(condition)
  return junction(
    condition.kind,
    condition.parts.map((part) => mapLeaves(part, replace)),
  )
}

/** Drops the values that the column cannot hold. A database would reject them, or coerce them to other values. */
export function narrow(leaf: Among, canHold: (text: string) => boolean): Condition {
  const texts = leaf.texts.filter(canHold)
  if (texts.length > 0) return { ...leaf, texts }
  return leaf.negated && { kind: 'null', field: leaf.field, negated: true }
}
