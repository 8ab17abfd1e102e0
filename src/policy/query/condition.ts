import { type Operator, operators, type Quantity } from '../core/quantity.js'

/**
 * The part of a policy that still depends on the record once the caller is known. Only leaves are negated, and NULL has
 * its own kind of leaf, so SQL's UNKNOWN always excludes a row. Its members are not public.
 */
export type Condition = boolean | Leaf | Junction

export type Leaf = Among | IsNull | Bounded | Compared | Listed | Quantified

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
  /** The field belongs to the record being decided. */
  readonly outer?: boolean
  readonly negated: boolean
}

/** The field holds a number or a date, and that is on the operator's side of the bound. */
export interface Bounded {
  readonly kind: 'bounded'
  readonly field: string
  readonly operator: Operator
  readonly bound: Quantity
}

/** Both fields hold numbers, or both hold dates, and the operator holds between them. */
export interface Compared {
  readonly kind: 'compared'
  readonly field: string
  readonly operator: Operator
  readonly other: string
  /** The other field belongs to the record being decided. */
  readonly outer: boolean
}

/** The field is a list that holds the text. If negated, it is null, or a list that does not. */
export interface Listed {
  readonly kind: 'listed'
  readonly field: string
  /** It is absent for a caller who has no subject, and so is in no list. */
  readonly text: string | undefined
  readonly negated: boolean
}

/** The condition is true for some, or for every, related record. */
export interface Quantified {
  readonly kind: 'some' | 'every'
  readonly relation: string
  readonly where: Condition
}

interface Junction {
  readonly kind: 'and' | 'or'
  readonly parts: readonly Condition[]
}

export const and = (parts: readonly Condition[]): Condition => junction('and', parts)
export const or = (parts: readonly Condition[]): Condition => junction('or', parts)

export function quantify(kind: Quantified['kind'], relation: string, where: Condition): Condition {
  // `some` of nothing and `every` of anything do not depend on which records are related.
  return where === (kind === 'every') ? where : { kind, relation, where }
}

/** Folds constants away, so that `true` or `false` appears only as a whole condition. */
function junction(kind: Junction['kind'], given: readonly Condition[]): Condition {
  const decisive = kind === 'or'
  if (given.includes(decisive)) return decisive
  const parts = given.flatMap((part) => {
    if (typeof part === 'boolean') return []
    return 'parts' in part && part.kind === kind ? part.parts : [part]
  })
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? !decisive)
}

/** Operators and junctions are written into SQL as they are. A filter is plain data, so it may have been forged. */
export function hasOnlyKnownWords(condition: Condition): boolean {
  if (typeof condition === 'boolean') return true
  if ('parts' in condition)
    return ['and', 'or'].includes(condition.kind) && condition.parts.every(hasOnlyKnownWords)
  if ('relation' in condition) return hasOnlyKnownWords(condition.where)
  return !('operator' in condition) || operators.includes(condition.operator)
}

/** Replaces each leaf, and simplifies the result. It does not enter a relation, whose fields are another record's. */
export function mapLeaves(condition: Condition, replace: (leaf: Leaf) => Condition): Condition {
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
