import type { Principal } from './principal.js'
import type { Operator, Quantity } from './quantity.js'
import type { Text, Value } from './value.js'

/** A node of a policy's tree. Deciding, printing, explaining and filtering are each one walk over it. */
export type Rule = Test | Check | Combination

/** A rule that depends only on the principal and the record. */
export type Test =
  | { readonly kind: 'anyone' | 'authenticated' }
  | {
      readonly kind: 'role' | 'scope' | 'client' | 'scheme' | 'permission' | 'secondFactor'
      readonly values: readonly string[]
    }
  | { readonly kind: 'organizationRole' | 'organizationPermission'; readonly values: readonly string[] }
  | { readonly kind: 'claim'; readonly name: string; readonly values: readonly Text[] }
  | { readonly kind: 'signedInWithin'; readonly seconds: number; readonly clock: () => number }
  | FieldTest
  | Comparison
  | Listing

/** A test of one field of the record. It can be translated into a query. */
export type FieldTest =
  | {
      readonly kind: 'field'
      readonly name: string
      readonly values: readonly Text[]
      /** The values as they were written. A boolean tells a query what kind of column to expect. */
      readonly written: readonly Value[]
    }
  | { readonly kind: 'owner' | 'organization'; readonly name: string }
  | { readonly kind: 'tenant'; readonly name: string; readonly claim: string }

export interface Comparison {
  readonly kind: 'compare'
  readonly name: string
  readonly operator: Operator
  readonly operand: Operand
}

/** What a field is compared with. */
export type Operand =
  | ({ readonly from: 'value' } & Quantity)
  | { readonly from: 'now'; readonly clock: () => number }
  | { readonly from: 'claim'; readonly name: string }
  | { readonly from: 'field'; readonly name: string }
  | { readonly from: 'outer'; readonly name: string }

export interface Listing {
  readonly kind: 'listedIn'
  readonly name: string
}

export interface Relation {
  readonly kind: 'related'
  readonly name: string
  readonly rule: Rule
}

export interface Check {
  readonly kind: 'check'
  readonly name: string
  run(principal: Principal, record: unknown): unknown
}

export type Combination =
  | { readonly kind: 'allOf' | 'anyOf'; readonly rules: readonly Rule[] }
  | { readonly kind: 'not'; readonly rule: Rule }
  | Relation

/** The rule as it would be written in code. */
export function print(rule: Rule): string {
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
      return call(rule.kind, rule.values.map(quote))
    case 'signedInWithin':
      return call(rule.kind, [String(rule.seconds)])
    case 'tenant':
      return call(rule.kind, [rule.name, rule.claim].map(quote))
    case 'claim':
    case 'field':
      return call(rule.kind, [rule.name, ...rule.values].map(quote))
    case 'compare':
      return call(rule.kind, [quote(rule.name), quote(rule.operator), printOperand(rule.operand)])
    case 'related':
      return call(rule.kind, [quote(rule.name), print(rule.rule)])
    case 'owner':
    case 'organization':
    case 'listedIn':
    case 'check':
      return call(rule.kind, [quote(rule.name)])
    case 'allOf':
    case 'anyOf':
      return call(rule.kind, rule.rules.map(print))
    case 'not':
      return call(rule.kind, [print(rule.rule)])
  }
}

function printOperand(operand: Operand): string {
  if (operand.from === 'now') return quote('now')
  if (operand.from !== 'value') return `{ ${operand.from}: ${quote(operand.name)} }`
  return operand.scale === 'date'
    ? `new Date(${quote(new Date(operand.value).toISOString())})`
    : String(operand.value)
}

const call = (name: string, parts: readonly string[]) => `${name}(${parts.join(', ')})`

/** Escaping keeps a value from starting a new line in a log. */
const quote = (text: Text) => JSON.stringify(text)
