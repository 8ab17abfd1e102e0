import { nameIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { equal } from '../values/convert.js'
import { Unknown, unknownAmong, type Value } from '../values/values.js'
import { evaluate, evaluateTarget } from './expressions.js'
import { fits } from './invoke.js'
import { Name } from './names.js'
import { operate } from './operators.js'
import { declareVariable, type Scope, typeOf } from './scope.js'

export type Verdict = boolean | Unknown

export const verdictOf = ({ run }: Scope, value: Value): Verdict =>
  typeof value === 'boolean'
    ? value
    : (unknownAmong([value]) ?? run.unknown('this condition is not worked out'))

export const both = (one: Verdict, other: Verdict): Verdict =>
  one !== false && other !== false && (unknownAmong([one, other]) ?? true)

export const either = (one: Verdict, other: Verdict): Verdict =>
  one === true || other === true || (unknownAmong([one, other]) ?? false)

const not = (verdict: Verdict) => (verdict instanceof Unknown ? verdict : !verdict)

export function matches(scope: Scope, value: Value, pattern: SyntaxNode | undefined): Verdict {
  const { run } = scope
  const [first, second] = pattern?.children ?? []
  const inner = (part: SyntaxNode | undefined) => run.nested(() => matches(scope, value, part))
  const name = pattern?.get('name')
  if (name) declareVariable(scope, nameIn(name), value)

  switch (pattern?.type) {
    case 'discard':
    case 'var_pattern':
      return true
    case 'constant_pattern': {
      // The grammar cannot tell the name of a type from that of a constant.
      const constant = evaluateTarget(scope, first)
      return constant instanceof Name ? isOfType(scope, value, first) : equal(run, value, constant)
    }
    case 'relational_pattern':
      return verdictOf(scope, operate(run, pattern.tokens[0] ?? '', value, evaluate(scope, first)))
    case 'parenthesized_pattern':
      return inner(first)
    case 'negated_pattern':
      return not(inner(first))
    case 'and_pattern':
      return both(inner(first), inner(second))
    case 'or_pattern':
      return either(inner(first), inner(second))
  }
  const isBare = pattern?.children.every(
    (part) => part.field || (part.type === 'property_pattern_clause' && part.children.length === 0),
  )
  if (!isBare || !/^(?:declaration|type|recursive)_pattern$/.test(pattern?.type ?? ''))
    return unknownAmong([value]) ?? run.unknown('this pattern is not worked out')
  return isOfType(scope, value, pattern?.get('type'))
}

/** Tests `is T`, `is var x`, or `is { }` if there is no type. */
export function isOfType(scope: Scope, value: Value, node: SyntaxNode | undefined): Verdict {
  if (node?.type === 'implicit_type') return true
  if (value instanceof Unknown) return value.holding()
  if (value === null || !node) return value !== null
  const type = typeOf(scope, node)
  const isDecided = type?.name === 'string' || type?.declared || (type?.origin && !type.name.includes('.'))
  return isDecided ? fits(scope.machine, value, type) : scope.run.unknown('this pattern is not worked out')
}

/** Tests an arm of a `switch`: its pattern, and then its `when`. */
export function matchesArm(scope: Scope, value: Value, arm: SyntaxNode): Verdict {
  const [pattern] = arm.children
  const isPattern = pattern?.type === 'discard' || pattern?.type.endsWith('_pattern')
  const verdict = isPattern
    ? matches(scope, value, pattern)
    : equal(scope.run, value, evaluate(scope, pattern))
  const [when] = arm.all('when_clause')
  return when && verdict !== false
    ? both(verdict, verdictOf(scope, evaluate(scope, when.children[0])))
    : verdict
}
