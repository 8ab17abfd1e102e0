import { builtPolicy, defaultMaxNesting, Policy } from './policy.js'
import { distinct, read, textReads, through } from './reads.js'
import type { Scoped } from './record-rules.js'
import type { Combination } from './rule.js'
import { requireName } from './rules.js'

/** The record must satisfy every part. Inferring a parameter type from a union gives that intersection. */
type NeedsOfAll<Parts extends readonly Policy<never>[]> =
  Parts[number] extends Policy<infer Needs> ? Needs : never

/**
 * Passes when every part does. With no parts it never allows.
 *
 * @example
 * allOf(role('Customer'), owner('customerId'))
 */
export function allOf<Parts extends readonly Policy<never>[]>(...parts: Parts): Policy<NeedsOfAll<Parts>> {
  return combine({ kind: 'allOf', rules: parts.map(ruleOf) }, parts)
}

/**
 * Passes when any one part does. With no parts it never allows.
 *
 * @example
 * anyOf(role('Admin'), owner('authorId'))
 */
export function anyOf<Parts extends readonly Policy<never>[]>(...parts: Parts): Policy<NeedsOfAll<Parts>> {
  return combine({ kind: 'anyOf', rules: parts.map(ruleOf) }, parts)
}

/**
 * Passes when its part fails. It never admits an anonymous caller, and a check that throws still denies access.
 *
 * @example
 * not(field('status', 'settled'))
 */
export function not<Needs>(part: Policy<Needs>): Policy<Needs> {
  return combine({ kind: 'not', rule: ruleOf(part) }, [part])
}

type WithRelation<Name extends string, Needs> = {
  readonly [Key in Name]: (Needs & object) | readonly Needs[] | null
}

/** The fields that `{ outer }` names move from the related record up to the record being decided. */
type NeedsOfRelated<Name extends string, Needs> = '~fields' extends keyof Needs
  ? [Needs] extends [Scoped<infer Own, infer Outer>]
    ? WithRelation<Name, Omit<Needs, keyof Outer | '~fields'> & Own> & Outer & Scoped<unknown, Outer>
    : WithRelation<Name, Needs>
  : WithRelation<Name, Needs>

/**
 * Passes when the related record does or, in a list of them, any one. `null` and `[]` fail. The whole decision refuses
 * if the field is missing, or holds an id, a promise or a lazy collection. It also refuses if any related record lacks
 * a field that the policy names. In a query this is `EXISTS`.
 *
 * @example
 * related('project', related('members', owner('userId')))
 */
export function related<Name extends string, Needs>(
  name: Name,
  part: Policy<Needs>,
): Policy<NeedsOfRelated<Name, Needs>> {
  return combine({ kind: 'related', name: requireName('related', name), rule: ruleOf(part) }, [part])
}

export function combine<Needs>(
  rule: Combination,
  parts: readonly Policy<never>[],
  limit = defaultMaxNesting,
): Policy<Needs> {
  const outlines = parts.map((part) => (builtPolicy(part) ?? part).outline)
  const nesting = 1 + outlines.reduce((deepest, outline) => Math.max(deepest, outline.nesting), 0)
  const maxNesting = outlines.reduce((highest, outline) => Math.max(highest, outline.maxNesting), limit)
  if (nesting > maxNesting) throw tooDeep(maxNesting)
  const fields = [...new Set(outlines.flatMap((outline) => outline.fields))]
  const reads = distinct(outlines.flatMap((outline) => outline.reads))
  const isRelation = rule.kind === 'related'
  return new Policy(rule, {
    fields: isRelation ? [] : fields,
    reads: isRelation
      ? [read(rule.name, 'relation'), ...through(rule.name, [...textReads(fields), ...reads])]
      : reads,
    needsRecord: isRelation || outlines.some((outline) => outline.needsRecord),
    admitsAnonymous: rule.kind !== 'not' && outlines.some((outline) => outline.admitsAnonymous),
    hasChecks: outlines.some((outline) => outline.hasChecks),
    nesting,
    maxNesting,
  })
}

export function tooDeep(maxNesting: number): RangeError {
  return new RangeError(`a policy may nest at most ${maxNesting} deep (maxNesting)`)
}

function ruleOf(part: Policy<never>) {
  const built = builtPolicy(part)
  if (built) return built.rule
  throw new TypeError(
    'related, allOf, anyOf and not take policies, such as role("Admin") or policyFrom(data)',
  )
}
