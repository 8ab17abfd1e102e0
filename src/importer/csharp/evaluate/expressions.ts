import { positionIn } from '../library/lists.js'
import { forEach } from '../library/queries.js'
import { concatenate, formatted } from '../library/strings.js'
import { nameIn, namesIn, numberIn, textsIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { itemsOf, listOf, lookUp, objectOf } from '../values/collections.js'
import { defaultOf } from '../values/convert.js'
import { Abandoned, Thrown } from '../values/run.js'
import {
  Dictionary,
  Instance,
  List,
  Section,
  Sequence,
  Struct,
  Unknown,
  Untyped,
  unknownAmong,
  type Value,
} from '../values/values.js'
import { assign } from './assignment.js'
import { argumentsIn, evaluateCall } from './calls.js'
import {
  copyOf,
  createAnonymous,
  createArray,
  createCollection,
  createObject,
  initialise,
} from './creation.js'
import { createClosure } from './invoke.js'
import { asValue, lastNameIn, membersInScope, Name, readMember, readName, type Target } from './names.js'
import { cast, operate, operateOn } from './operators.js'
import { both, either, isOfType, matches, matchesArm, verdictOf } from './patterns.js'
import { declareVariable, passOver, type Scope, typeOf, variableIn, within } from './scope.js'
import { indexSection } from './sections.js'

export const evaluate = (scope: Scope, node: SyntaxNode | undefined): Value =>
  asValue(scope, evaluateTarget(scope, node))

/** Evaluates an expression that may also be the name of a type or a namespace. */
export function evaluateTarget(scope: Scope, node: SyntaxNode | undefined): Target {
  const { run } = scope
  if (!node) return scope.self ?? run.unknown('this expression is not worked out')
  run.place = node.place
  return run.nested(() => (rules.get(node.type) ?? giveUp)(scope, node))
}

/** Returns an unknown for code that is not understood, after taking that code to change all that it names. */
export function giveUp(scope: Scope, node: SyntaxNode): Unknown {
  const { run } = scope
  const doubt = new Unknown({
    place: node.place,
    reason: `this ${node.type.replaceAll('_', ' ')} is not worked out`,
  })
  run.spend(node.end - node.start)
  const mayAssign = /=|\+\+|--|\bout\b|\bref\b/.test(node.text)
  if (/\bthis\b/.test(node.text)) run.spoil(scope.self ?? null, doubt)
  for (const name of namesIn(node)) {
    const variable = variableIn(scope, name)
    if (variable || membersInScope(scope, name)[0]?.kind === 'field')
      run.spoil(asValue(scope, readName(scope, name)), doubt)
    if (variable && mayAssign) variable.value = doubt.holding(variable.value)
  }
  return doubt
}

/** Whether a chain such as `a?.B.C` has a `?.`, after which null gives null. */
export function isCutShort(node: SyntaxNode | undefined): boolean {
  if (node?.type === 'conditional_access_expression') return true
  const inner = node?.get('expression') ?? node?.get('function')
  return inner !== undefined && isCutShort(inner)
}

type Rule = (scope: Scope, node: SyntaxNode) => Target

const inner: Rule = (scope, node) => evaluate(scope, node.children[0])
const number: Rule = ({ run }, node) => numberIn(node) ?? run.unknown('this number is not worked out')
const name: Rule = (scope, node) => readName(scope, nameIn(node))

const text: Rule = (scope, node) => {
  const { run } = scope
  run.spend((node.end - node.start) >> 4)
  const texts = textsIn(node)
  if (!texts) return giveUp(scope, node)
  const holes = node.all('interpolation').map((hole) => {
    const value = evaluate(
      scope,
      hole.children.find(({ type }) => !type.startsWith('interpolation_')),
    )
    if (hole.all('interpolation_alignment_clause').length > 0)
      return run.unknown('this alignment is not worked out')
    return formatted(run, value, hole.all('interpolation_format_clause')[0]?.text.slice(1) ?? '')
  })
  return concatenate(
    run,
    texts.flatMap((part, index) => [part, holes[index] ?? null]),
  )
}

const member: Rule = (scope, node) => {
  const target = evaluateTarget(scope, node.get('expression') ?? node.get('condition'))
  if (target === null && isCutShort(node)) return null
  const binding = node.type === 'conditional_access_expression' ? node.children.at(-1) : node
  if (binding?.type === 'element_binding_expression') return itemAt(scope, asValue(scope, target), binding)
  return readMember(scope, target, nameIn(binding?.get('name')))
}

function itemAt(scope: Scope, given: Value, list: SyntaxNode | undefined): Value {
  const { run } = scope
  const [first, second] = argumentsIn(scope, list)
  const target = given instanceof Instance ? (given.base ?? given) : given
  if (target instanceof Unknown) return target
  if (!list || !first || second) return run.unknown('this index is not worked out', target)
  if (target instanceof Section) return indexSection(scope, target, first.value, list)
  if (target instanceof Dictionary) {
    const found = lookUp(run, target, first.value)
    return found === undefined ? run.unknown('the dictionary lacks this key') : found
  }
  if (!(target instanceof List)) return run.unknown('this indexer is not worked out', target)
  const position = positionIn(run, target, first.value)
  return position instanceof Unknown ? position.holding(target) : (target.items[position] ?? null)
}

const binary: Rule = (scope, node) => {
  const { run } = scope
  const operator = node.tokens.join('')
  const left = evaluate(scope, node.get('left'))
  const right = () => evaluate(scope, node.get('right'))
  if (operator === '??') {
    if (left instanceof Unknown) return left.holding(left, run.perhaps(left, right) ?? null)
    return left ?? right()
  }
  if (operator !== '&&' && operator !== '||') return operate(run, operator, left, right())

  const verdict = verdictOf(scope, left)
  if (verdict === (operator === '||')) return verdict
  const other = verdictOf(
    scope,
    verdict instanceof Unknown ? (run.perhaps(verdict, right) ?? verdict) : right(),
  )
  return (operator === '&&' ? both : either)(verdict, other)
}

const assignment: Rule = (scope, node) => {
  const { run } = scope
  const [left, right] = [node.get('left'), node.get('right')]
  const operator = node.tokens.join('').slice(0, -1)
  const store = (value: Value) => {
    run.place = node.place
    return assign(scope, left, value)
  }
  if (!operator) return store(evaluate(scope, right))
  if (left?.descendants().some(({ type }) => /^(?:invocation|p\w+_unary)_expression$/.test(type)))
    return giveUp(scope, node)

  const before = evaluate(scope, left)
  if (operator !== '??') return store(operate(run, operator, before, evaluate(scope, right)))
  if (!(before instanceof Unknown)) return before ?? store(evaluate(scope, right))
  return before.holding(before, run.perhaps(before, () => store(evaluate(scope, right))) ?? null)
}

const unary: Rule = (scope, node) => {
  const [operator = ''] = node.tokens
  const isPostfix = node.type === 'postfix_unary_expression'
  const value = evaluate(scope, node.children[0])
  if (operator !== '++' && operator !== '--') return isPostfix ? value : operateOn(scope.run, operator, value)
  const after = assign(scope, node.children[0], operate(scope.run, operator.charAt(0), value, 1n))
  return isPostfix ? value : after
}

const conditional: Rule = (scope, node) => {
  const { run } = scope
  const verdict = verdictOf(scope, evaluate(scope, node.get('condition')))
  const branches = [node.get('consequence'), node.get('alternative')]
  if (verdict instanceof Unknown)
    return verdict.holding(
      ...branches.map((branch) => run.perhaps(verdict, () => evaluate(scope, branch)) ?? null),
    )
  passOver(scope, branches[verdict ? 1 : 0])
  return evaluate(scope, branches[verdict ? 0 : 1])
}

const choice: Rule = (scope, node) => {
  const { run } = scope
  const value = evaluate(scope, node.children[0])
  const results: Value[] = []
  let doubt: Unknown | undefined
  let isSettled = false
  for (const arm of node.all('switch_expression_arm')) {
    const inArm = within(scope)
    const verdict: boolean | Unknown = !isSettled && matchesArm(inArm, value, arm)
    const result = () => evaluate(inArm, arm.children.at(-1))
    isSettled ||= verdict === true
    if (verdict instanceof Unknown) doubt ??= verdict
    if (verdict === false) passOver(scope, arm)
    else results.push(doubt ? (run.perhaps(doubt, result) ?? null) : result())
  }
  if (results.length === 0) throw new Thrown(run.unknown('no arm of this switch matches'))
  return doubt ? doubt.holding(...results) : (results[0] ?? null)
}

const array: Rule = (scope, node) => {
  const element = typeOf(scope, node.get('type'))?.args[0]
  const [initialiser] = node.all('initializer_expression')
  if (initialiser) return createArray(scope, initialiser, element)
  const length = evaluate(scope, node.get('type')?.get('rank')?.children[0])
  if (typeof length !== 'bigint' || length < 0n) return unknownAmong([length]) ?? giveUp(scope, node)
  scope.run.spend(Number(length))
  return listOf(scope.run, Array(Number(length)).fill(defaultOf(scope.run, element)), 'array', element)
}

const tuple: Rule = (scope, node) => {
  const args = argumentsIn(scope, node)
  const made = objectOf(
    scope.run,
    args.map(({ value }, index) => [`Item${index + 1}`, value] as const),
  )
  made.isValue = true
  for (const [index, slot] of [...made.fields.values()].entries()) {
    const written = node.children[index]?.children.at(-1)
    const isNamed = written?.type === 'identifier' || written?.type === 'member_access_expression'
    const label = args[index]?.name ?? (isNamed ? lastNameIn(written) : undefined)
    if (label && !made.fields.has(label)) made.fields.set(label, slot)
  }
  return made
}

const copy: Rule = (scope, node) => {
  const [first, ...changes] = node.children
  const original = evaluate(scope, first)
  if (!(original instanceof Instance)) return original instanceof Unknown ? original : giveUp(scope, node)
  const made = copyOf(scope.machine, original)
  initialise(scope, made, changes)
  return made
}

/** `from … where … let … select …`. */
const query: Rule = (scope, node) => {
  const { run } = scope
  if (node.children.some(({ type }) => !/^(?:from|where|let|select)_clause$/.test(type)))
    return giveUp(scope, node)
  function rows(outer: Scope, [clause, ...rest]: readonly SyntaxNode[]): Value[] {
    const value = evaluate(outer, clause?.children.at(-1))
    const withName = (item: Value) => {
      const row = within(outer)
      declareVariable(row, nameIn(clause?.get('name') ?? clause?.children[0]), item)
      return run.nested(() => rows(row, rest))
    }
    if (clause?.type === 'let_clause') return withName(value)
    if (clause?.type === 'from_clause')
      return forEach(run, itemsOf(run, value), (item) => listOf(run, withName(item))).flatMap((part) =>
        itemsOf(run, part),
      )
    if (clause?.type !== 'where_clause') return [value]
    const verdict = verdictOf(outer, value)
    if (!(verdict instanceof Unknown)) return verdict ? rows(outer, rest) : []
    return [verdict.holding(...(run.perhaps(verdict, () => rows(outer, rest)) ?? []))]
  }
  return new Sequence(() => rows(scope, node.children))
}

const conversion: Rule = (scope, node) => {
  const [type, value] = [node.get('type') ?? node.get('right'), node.get('value') ?? node.get('left')]
  return cast(scope.machine, evaluate(scope, value), typeOf(scope, type))
}

const rules = new Map<string, Rule>(
  Object.entries<Rule>({
    null_literal: () => null,
    boolean_literal: (_, node) => node.text === 'true',
    integer_literal: number,
    real_literal: number,
    character_literal: (_, node) => {
      const [character = ''] = textsIn(node) ?? []
      return new Struct('char', character, character.charCodeAt(0))
    },
    string_literal: text,
    verbatim_string_literal: text,
    raw_string_literal: text,
    interpolated_string_expression: text,
    identifier: name,
    generic_name: name,
    this: ({ self, run }) => self ?? run.unknown('"this" has no object here'),
    predefined_type: (_, node) => new Name([node.text]),
    alias_qualified_name: (scope, node) => readName(scope, nameIn(node.get('name'))),
    qualified_name: (scope, node) =>
      readMember(scope, evaluateTarget(scope, node.get('qualifier')), nameIn(node.get('name'))),
    member_access_expression: member,
    conditional_access_expression: member,
    element_access_expression: (scope, node) => {
      const target = evaluate(scope, node.get('expression'))
      return target === null && isCutShort(node) ? null : itemAt(scope, target, node.get('subscript'))
    },
    invocation_expression: evaluateCall,
    parenthesized_expression: inner,
    await_expression: inner,
    checked_expression: inner,
    binary_expression: binary,
    assignment_expression: assignment,
    prefix_unary_expression: unary,
    postfix_unary_expression: unary,
    conditional_expression: conditional,
    switch_expression: choice,
    is_pattern_expression: (scope, node) =>
      matches(scope, evaluate(scope, node.get('expression')), node.get('pattern')),
    is_expression: (scope, node) => {
      const [value, other] = [evaluate(scope, node.get('left')), evaluateTarget(scope, node.get('right'))]
      return other instanceof Name
        ? isOfType(scope, value, node.get('right'))
        : operate(scope.run, '==', value, other)
    },
    cast_expression: conversion,
    as_expression: conversion,
    default_expression: (scope, node) => {
      const type = typeOf(scope, node.get('type'))
      return type ? defaultOf(scope.run, type) : new Untyped((wanted) => defaultOf(scope.run, wanted))
    },
    // From here on, a change to either name would be one to both.
    ref_expression: (scope, node) => {
      throw new Abandoned(giveUp(scope, node))
    },
    typeof_expression: ({ run }) => run.unknown('typeof is not worked out'),
    throw_expression: ({ run }) => {
      throw new Thrown(run.unknown('the code throws an exception here'))
    },
    object_creation_expression: createObject,
    implicit_object_creation_expression: createObject,
    anonymous_object_creation_expression: createAnonymous,
    array_creation_expression: array,
    implicit_array_creation_expression: array,
    collection_expression: createCollection,
    tuple_expression: tuple,
    with_expression: copy,
    query_expression: query,
    lambda_expression: createClosure,
    anonymous_method_expression: createClosure,
  }),
)
