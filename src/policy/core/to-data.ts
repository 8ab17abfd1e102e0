import { type PolicyData, policyFrom } from './data.js'
import type { Policy } from './policy.js'
import { type Operand, print, type Rule } from './rule.js'
import type { Value } from './value.js'

/**
 * A policy as plain JSON, which `policyFrom` and `can` read. Use it to send a policy to a browser, or from a server
 * component to a client one. It throws if the policy contains a `check`. A `clock` is left behind.
 *
 * @example
 * toData(anyOf(role('Admin'), owner('authorId'))) // { anyOf: [{ role: ['Admin'] }, { owner: 'authorId' }] }
 */
export function toData(policy: Policy<never> | PolicyData): PolicyData {
  return write(policyFrom(policy).rule)
}

function write(rule: Rule): PolicyData {
  switch (rule.kind) {
    case 'anyone':
    case 'authenticated':
      return rule.kind
    case 'role':
    case 'scope':
    case 'client':
    case 'scheme':
    case 'permission':
    case 'organizationRole':
    case 'organizationPermission':
    case 'secondFactor':
      return entry(rule.kind, [...rule.values])
    case 'signedInWithin':
      return { signedInWithin: rule.seconds }
    case 'claim':
      return { claim: rule.values.length === 0 ? rule.name : { [rule.name]: [...rule.values] } }
    case 'field':
      return { field: { [rule.name]: rule.written.map(asJson) } }
    case 'owner':
    case 'organization':
    case 'listedIn':
      return entry(rule.kind, rule.name)
    case 'tenant':
      return { tenant: { [rule.name]: rule.claim } }
    case 'compare':
      return entry(rule.kind, [rule.name, rule.operator, writeOperand(rule.operand)])
    case 'related':
      return { related: { [rule.name]: write(rule.rule) } }
    case 'allOf':
    case 'anyOf':
      return entry(rule.kind, rule.rules.map(write))
    case 'not':
      return { not: write(rule.rule) }
    case 'check':
      throw new TypeError(`${print(rule)} is a function, so it cannot become data`)
  }
}

const entry = (key: Rule['kind'], value: unknown) => ({ [key]: value }) as PolicyData

/** JSON has no bigint and no NaN. Values compare by their text, so the text means the same. */
function asJson(value: Value): Value {
  return value === null || typeof value === 'boolean' || Number.isFinite(value) ? value : String(value)
}

function writeOperand(operand: Operand): unknown {
  if (operand.from === 'now') return 'now'
  if (operand.from !== 'value') return { [operand.from]: operand.name }
  return operand.scale === 'date' ? new Date(operand.value).toISOString() : operand.value
}
