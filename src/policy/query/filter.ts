import { type PolicyData, policyFrom } from '../core/data.js'
import { judge } from '../core/judge.js'
import { quantityFor, subjectOf } from '../core/judge-record.js'
import type { Given, Policy } from '../core/policy.js'
import { isSignedIn, itemsOf, organizationOf, type Principal } from '../core/principal.js'
import type { Operator } from '../core/quantity.js'
import { type Read, textReads } from '../core/reads.js'
import { type Comparison, type FieldTest, print, type Rule } from '../core/rule.js'
import { isObject, type Value } from '../core/value.js'
import { Verdict } from '../core/verdict.js'
import { and, type Condition, hasOnlyKnownWords, or, quantify } from './condition.js'

/** Describes the records that one caller may access. Pass it to `toSql`, `toKysely`, `toDrizzle` or `toPrisma`. */
export interface Filter {
  /** `all` and `none` are known without asking the database. */
  readonly matches: 'all' | 'some' | 'none'
  /** Every field of the record itself that the policy names, whoever the caller is. */
  readonly fields: readonly string[]
  /** This is internal, and its shape may change. */
  readonly condition: Condition
  /** This is internal, and its shape may change. */
  readonly reads?: readonly Read[]
}

/**
 * Turns a policy into a condition that matches the records for which `can` is true. It throws if the policy contains a
 * `check`, whoever the caller is, because a function cannot become a query. With a type, as in
 * `filter<Transfer>(user, policy)`, the compiler checks the policy's fields.
 *
 * @example
 * const { sql, params } = toSql(filter(user, readTransfer), { dialect: 'sqlite' })
 */
export function filter<Item>(principal: Principal, policy: Policy<Item> | PolicyData<Given<Item>>): Filter
export function filter(principal: Principal, given: Policy<never> | PolicyData): Filter
export function filter(principal: Principal, given: Policy<never> | PolicyData): Filter {
  const { rule, outline } = policyFrom(given)
  const { passes, opens } = split(rule, principal)
  const condition = isSignedIn(principal) ? passes : opens
  const matches = typeof condition !== 'boolean' ? 'some' : condition ? 'all' : 'none'
  const reads = [...textReads(outline.fields), ...outline.reads]
  const own = reads.filter(({ path, use }) => path.length === 0 && use !== 'relation')
  return { matches, fields: [...new Set(own.map(({ name }) => name))], condition, reads }
}

/** Everything that the policy reads, whoever the caller is. */
export function readsOf({ reads, fields }: Filter): readonly Read[] {
  return reads ?? textReads(fields)
}

export function requireFilter(given: Filter): void {
  if (!isObject(given) || given.condition === undefined || !hasOnlyKnownWords(given.condition)) {
    throw new TypeError('expected a filter: pass filter(principal, policy), not the policy itself')
  }
}

/** The records for which a rule gives each verdict. Where the verdict is unknown, a record is in no group. */
interface Split {
  readonly fails: Condition
  readonly passes: Condition
  /** The records that pass through `anyone`. */
  readonly opens: Condition
}

function split(rule: Rule, principal: Principal): Split {
  switch (rule.kind) {
    case 'allOf':
    case 'anyOf': {
      if (rule.rules.length === 0) return constant(Verdict.unknown)
      const parts = rule.rules.map((part) => split(part, principal))
      const fails = parts.map((part) => part.fails)
      const passes = parts.map((part) => part.passes)
      const opens = or(parts.map((part) => part.opens))
      return rule.kind === 'allOf'
        ? { fails: or(fails), passes: and(passes), opens: and([...passes, opens]) }
        : { fails: and(fails), passes: or(passes), opens }
    }
    case 'not': {
      const { fails, passes } = split(rule.rule, principal)
      return { fails: passes, passes: fails, opens: false }
    }
    case 'field':
    case 'owner':
    case 'organization':
    case 'tenant':
      return splitField(rule.name, wanted(rule, principal))
    case 'compare':
      return splitComparison(rule, principal)
    case 'listedIn': {
      const listed = { kind: 'listed', field: rule.name, text: subjectOf(principal) } as const
      const passes = listed.text !== undefined && { ...listed, negated: false }
      return { passes, fails: { ...listed, negated: true }, opens: false }
    }
    case 'related': {
      const { fails, passes, opens } = split(rule.rule, principal)
      return {
        fails: quantify('every', rule.name, fails),
        passes: quantify('some', rule.name, passes),
        opens: quantify('some', rule.name, opens),
      }
    }
    case 'check':
      throw new TypeError(
        `${print(rule)} cannot become a query. Filter by the rest of the policy, then call authorize on each row`,
      )
    default:
      return constant(judge(rule, principal, undefined, undefined))
  }
}

function constant(verdict: Verdict): Split {
  return { fails: verdict === Verdict.fail, passes: verdict >= Verdict.pass, opens: verdict === Verdict.open }
}

const opposites: Readonly<Record<Operator, Operator>> = { '<': '>=', '<=': '>', '>': '<=', '>=': '<' }

/** A value that has no place in the order, such as NaN, satisfies neither the operator nor its opposite. */
function splitComparison({ name: field, operator, operand }: Comparison, principal: Principal): Split {
  const isNull: Condition = { kind: 'null', field, negated: false }
  if (operand.from === 'field' || operand.from === 'outer') {
    const outer = operand.from === 'outer'
    const passes = { kind: 'compared', field, operator, other: operand.name, outer } as const
    const otherIsNull: Condition = { kind: 'null', field: operand.name, outer, negated: false }
    return {
      passes,
      fails: or([isNull, otherIsNull, { ...passes, operator: opposites[operator] }]),
      opens: false,
    }
  }
  const bound = quantityFor(operand, principal)
  if (!bound) return constant(Verdict.unknown)
  const passes = { kind: 'bounded', field, operator, bound } as const
  return { passes, fails: or([isNull, { ...passes, operator: opposites[operator] }]), opens: false }
}

function wanted(rule: FieldTest, principal: Principal): readonly Value[] {
  if (rule.kind === 'field') return rule.written
  if (rule.kind === 'tenant') return itemsOf(principal.claims, rule.claim)
  const id =
    rule.kind === 'organization'
      ? organizationOf(principal)?.id
      : principal.kind === 'user' && principal.subject
  return typeof id === 'string' ? [id] : []
}

function splitField(field: string, values: readonly Value[]): Split {
  if (values.length === 0) return constant(Verdict.fail)
  const texts = [...new Set(values.filter((value) => value !== null).map(String))]
  const booleans = values.filter((value) => typeof value === 'boolean')
  const isNull = (negated: boolean): Condition => ({ kind: 'null', field, negated })
  const among = (negated: boolean): Condition => ({ kind: 'among', field, texts, booleans, negated })

  if (texts.length === 0) return { passes: isNull(false), fails: isNull(true), opens: false }
  return values.includes(null)
    ? { passes: or([isNull(false), among(false)]), fails: among(true), opens: false }
    : { passes: among(false), fails: or([isNull(false), among(true)]), opens: false }
}
