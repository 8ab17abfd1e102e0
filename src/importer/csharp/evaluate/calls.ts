import { serialize } from '../library/json.js'
import { callDictionary, callList } from '../library/lists.js'
import { callQuery, callQueryType } from '../library/queries.js'
import { callScalarType, callStruct } from '../library/scalars.js'
import { missing } from '../library/settings.js'
import { callString, callStringType, formatted, hash } from '../library/strings.js'
import { keywordFor, lineageOf } from '../program/types.js'
import { nameIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { listOf } from '../values/collections.js'
import { equal } from '../values/convert.js'
import {
  type Argument,
  Closure,
  Dictionary,
  Instance,
  List,
  Section,
  Sequence,
  Struct,
  Unknown,
  type Value,
} from '../values/values.js'
import { assign } from './assignment.js'
import { evaluate, evaluateTarget, isCutShort } from './expressions.js'
import { invoke, invokeBest } from './invoke.js'
import {
  asValue,
  isHidden,
  lastNameIn,
  localFunction,
  membersInScope,
  membersNamed,
  Name,
  readMember,
  readName,
} from './names.js'
import { callOutside } from './outside.js'
import { type Invocation, invocation, type Scope, typeOf, variableIn } from './scope.js'
import { callSection } from './sections.js'

/** Returns the type that an expression is cast to. */
function castIn(node: SyntaxNode | undefined): SyntaxNode | undefined {
  if (node?.type === 'parenthesized_expression') return castIn(node.children[0])
  if (node?.type === 'as_expression') return node.get('right')
  return node?.type === 'cast_expression' ? node.get('type') : undefined
}

export function argumentsIn(scope: Scope, list: SyntaxNode | undefined): Argument[] {
  return (list?.all('argument') ?? []).map((argument) => {
    const node = argument.children.at(-1)
    const name = argument.get('name') && nameIn(argument.get('name'))
    const isOut = argument.tokens.includes('out')
    const set =
      isOut || argument.tokens.includes('ref') ? (value: Value) => void assign(scope, node, value) : undefined
    const cast = castIn(node)
    const type = node?.type === 'identifier' ? variableIn(scope, nameIn(node))?.type : typeOf(scope, cast)
    return { name, set, type, isCast: cast !== undefined, value: isOut ? null : evaluate(scope, node) }
  })
}

/** Returns the first answer, which may be null, of several ways to make a call. */
function firstOf(...ways: (() => Value | undefined)[]): Value | undefined {
  for (const way of ways) {
    const result = way()
    if (result !== undefined) return result
  }
  return undefined
}

export function evaluateCall(scope: Scope, node: SyntaxNode): Value {
  const { run, machine, self, context } = scope
  const callee = node.get('function')
  const list = node.get('arguments')
  if (callee?.text === 'nameof') return lastNameIn(list?.children[0]?.children[0])

  const isConditional = callee?.type === 'conditional_access_expression'
  const isMember = isConditional || callee?.type === 'member_access_expression'
  const named = isMember ? (isConditional ? callee.children.at(-1) : callee)?.get('name') : callee
  const receiver = isMember ? (callee.get('expression') ?? callee.get('condition')) : undefined
  const target = receiver && evaluateTarget(scope, receiver)
  if (target === null && isCutShort(callee)) return null

  const typeArgs = (named?.all('type_argument_list')[0]?.children ?? []).flatMap(
    (type) => typeOf(scope, type) ?? [],
  )
  const call = invocation(scope, node, nameIn(named), argumentsIn(scope, list), typeArgs)
  run.place = (named ?? node).place

  if (target instanceof Name) return callStatic(target, call)
  if (target !== undefined) return callOn(target, call)
  if (isMember && callee.tokens.includes('base') && context.owner) {
    const members = membersNamed(machine, lineageOf(context.owner, machine.program)[1]?.declared, call.name)
    return orOutside(invokeBest(machine, members, self, call.args), self ?? null, call)
  }
  if (isMember) return callOn(self ?? null, call)
  const isSimple = callee?.type === 'identifier' || callee?.type === 'generic_name'
  return isSimple ? callSimple(call) : callOn(evaluate(scope, callee), { ...call, name: 'Invoke' })
}

const orOutside = (result: Value | undefined, target: Value | Name, call: Invocation) =>
  result === undefined ? callOutside(target, call) : result

function callSimple(call: Invocation): Value {
  const { scope, name, args } = call
  const { machine, self, context } = scope
  const local = localFunction(scope, name)
  if (local) return invoke(machine, local.member, self, args, local.home)
  const members = membersInScope(scope, name)
  if (variableIn(scope, name) || (members[0] && members[0].kind !== 'method'))
    return callOn(asValue(scope, readName(scope, name)), { ...call, name: 'Invoke' })

  const imported = machine.program
    .staticsOf(context)
    .map((type) => () => callLibraryType(new Name(type.split('.')), call))
  const result = firstOf(
    () => invokeBest(machine, members, self, args),
    () => (self?.base ? callOn(self.base, call) : undefined),
    ...imported,
  )
  // A method that no file declares may be one of a base class, or of another part of a partial class.
  return orOutside(result, self?.model ? self : new Name([]), call)
}

function callStatic(type: Name, call: Invocation): Value {
  const { scope, name, args } = call
  const { machine, context } = scope
  const [only = '', more] = type.path
  const declared =
    type.declared ?? (context.unit.isNamed && !more ? machine.program.onlyTypeNamed(only) : undefined)
  if (!declared) return orOutside(callLibraryType(type, call), type, call)
  const members = membersNamed(machine, declared, name)
  if (members[0] && members[0].kind !== 'method')
    return callOn(asValue(scope, readMember(scope, type, name)), { ...call, name: 'Invoke' })
  return orOutside(invokeBest(machine, members, undefined, args), type, call)
}

function callLibraryType(type: Name, call: Invocation): Value | undefined {
  const { scope, run, name, values } = call
  const [first = null] = values
  const owner = keywordFor(type.text)
  if (owner === 'string') return callStringType(call)
  if (owner === 'Enumerable' || (owner === 'Array' && name === 'Empty')) return callQueryType(call)
  if (owner === 'HashExtensions' || owner === 'StringExtensions') return hash(name, first)
  if (owner === 'GrantTypes' && name === 'List') return listOf(run, values, 'array')
  if (/^(?:Value)?Task$/.test(owner) && name === 'FromResult') return first
  if (/^(?:JsonSerializer\.Serialize|JsonConvert\.SerializeObject)$/.test(`${owner}.${name}`))
    return values.length === 1 ? serialize(run, first) : undefined
  if (owner === 'Environment' && name === 'GetEnvironmentVariable' && typeof first === 'string') {
    const given = scope.machine.settings.given(first)
    return given === undefined ? missing(run, first) : given
  }
  return /^(?:int|long|bool|double|TimeSpan|DateTime|Guid|Math|Convert)$/.test(owner)
    ? callScalarType(owner, call)
    : undefined
}

/** Calls a method of a value. As in C#, its own methods come before extension methods. */
export function callOn(target: Value, call: Invocation): Value {
  const { scope, name, args } = call
  const { machine } = scope
  const own = target instanceof Instance ? target : undefined
  const collection = own?.base ?? target
  const result = firstOf(
    () => own && callOwn(own, call),
    () => callBuiltIn(collection, call),
    () => invokeBest(machine, extensionsNamed(scope, name), undefined, [{ value: target }, ...args]),
    () => callLibraryExtension(collection, call),
  )
  return orOutside(result, target, call)
}

function callOwn(self: Instance, { scope: { machine }, run, name, args }: Invocation): Value | undefined {
  const members = membersNamed(machine, self.declared, name)
  if (!isHidden(members)) return invokeBest(machine, members, self, args)
  const doubt = run.unknown(`${name} hides a method of a base class, and either may be meant`)
  return doubt.holding(
    ...members.map((member) => run.perhaps(doubt, () => invokeBest(machine, [member], self, args)) ?? null),
  )
}

const extensionsNamed = ({ machine }: Scope, name: string) =>
  machine.program
    .loadDeclaring(name)
    .flatMap(({ members }) => members)
    .filter((member) => member.name === name && member.parameters[0]?.modifiers.includes('this'))

function callBuiltIn(target: Value, call: Invocation): Value | undefined {
  if (typeof target === 'string') return callString(target, call)
  if (target instanceof List) return callList(target, call)
  if (target instanceof Dictionary) return callDictionary(target, call)
  if (target instanceof Closure && call.name === 'Invoke') return target.call(...call.values)
  return undefined
}

function callLibraryExtension(target: Value, call: Invocation): Value | undefined {
  const { run, name, values } = call
  const [first] = values
  if (/^(?:ConfigureAwait|GetAwaiter|GetResult|Wait)$/.test(name)) return target
  if (name === 'ToString') return formatted(run, target, typeof first === 'string' ? first : '')
  if (name === 'Equals' && first !== undefined && values.length === 1) return equal(run, target, first)
  if (/Sha\d+$/.test(name)) return hash(name, target)
  if (target instanceof Section) return callSection(target, call)
  if (target instanceof Struct) return callStruct(target, call)
  const isListed = target instanceof List || target instanceof Sequence || target instanceof Dictionary
  const isFollowed = target instanceof Unknown && (target.holds.length > 0 || /^Select/.test(name))
  return isListed || isFollowed ? callQuery(target, call) : undefined
}
