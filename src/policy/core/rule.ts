import type { Principal } from './principal.js'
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
  | { readonly kind: 'claim'; readonly name: string; readonly values: readonly Text[] }
  | { readonly kind: 'signedInWithin'; readonly seconds: number; readonly clock: () => number }
  | FieldTest

/** A test of one field of the record. It can be translated into a query. */
export type FieldTest =
  | {
      readonly kind: 'field'
      readonly name: string
      readonly values: readonly Text[]
      /** The values as they were written. A boolean tells a query what kind of column to expect. */
      readonly written: readonly Value[]
    }
  | { readonly kind: 'owner'; readonly name: string }
  | { readonly kind: 'tenant'; readonly name: string; readonly claim: string }

export interface Check {
  readonly kind: 'check'
  readonly name: string
  run(principal: Principal, record: unknown): unknown
}

export type Combination =
  | { readonly kind: 'allOf' | 'anyOf'; readonly rules: readonly Rule[] }
  | { readonly kind: 'not'; readonly rule: Rule }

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
    case 'secondFactor':
      return call(rule.kind, rule.values.map(quote))
    case 'signedInWithin':
      return call(rule.kind, [String(rule.seconds)])
    case 'tenant':
      return call(rule.kind, [rule.name, rule.claim].map(quote))
    case 'claim':
    case 'field':
      return call(rule.kind, [rule.name, ...rule.values].map(quote))
    case 'owner':
    case 'check':
      return call(rule.kind, [quote(rule.name)])
    case 'allOf':
    case 'anyOf':
      return call(rule.kind, rule.rules.map(print))
    case 'not':
      return call(rule.kind, [print(rule.rule)])
  }
}

const call = (name: string, parts: readonly string[]) => `${name}(${parts.join(', ')})`

/** Escaping keeps a value from starting a new line in a log. */
const quote = (text: Text) => JSON.stringify(text)
