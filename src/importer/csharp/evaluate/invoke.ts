import type { Member, Parameter } from '../program/declarations.js'
import { parametersIn } from '../program/declarations.js'
import {
  awaited,
  isDictionaryType,
  isListType,
  isRealType,
  isScalarType,
  isSettingsType,
  isWholeType,
  lineageOf,
  type Type,
  typeIn,
} from '../program/types.js'
import { limits } from '../syntax/limits.js'
import type { SyntaxNode } from '../syntax/node.js'
import { itemsOf, listOf } from '../values/collections.js'
import { convert } from '../values/convert.js'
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
  Untyped,
  type Value,
} from '../values/values.js'
import { evaluate } from './expressions.js'
import { declareVariable, type Frame, type Machine, type Scope, scopeIn, typeOf, within } from './scope.js'
import { execute } from './statements.js'
import { runStaticConstructor } from './statics.js'

// Calls of the methods, getters and lambdas that the given files declare.

const isRest = ({ modifiers }: Parameter) => modifiers.includes('params')

/** Returns the arguments of each parameter, or `undefined` if they do not match up. */
function matched(parameters: readonly Parameter[], args: readonly Argument[]): Argument[][] | undefined {
  const lists = parameters.map((): Argument[] => [])
  const rest = parameters.findIndex(isRest)
  for (const [index, argument] of args.entries()) {
    const position = rest >= 0 ? Math.min(index, rest) : index
    const list = lists[argument.name ? parameters.findIndex(({ name }) => name === argument.name) : position]
    if (!list) return undefined
    list.push(argument)
  }
  const isMet = (parameter: Parameter, index: number) =>
    lists[index]?.length || parameter.fallback || isRest(parameter)
  return parameters.every(isMet) ? lists : undefined
}

/** Whether a value can be of a type. It says no only where that is certain. */
export function fits(machine: Machine, value: Value, type: Type | undefined): boolean {
  if (!type || value instanceof Unknown || /^(?:object|dynamic|T|T[A-Z]\w*)$/.test(type.name)) return true
  if (value === null)
    return type.isNullable === true || !(isWholeType(type) || isRealType(type) || type.name === 'bool')
  if (typeof value === 'string') return type.name === 'string'
  if (typeof value === 'boolean') return type.name === 'bool'
  if (typeof value !== 'object') return isRealType(type) || (typeof value === 'bigint' && isWholeType(type))
  if (value instanceof Struct)
    return value.kind === type.name || !(isScalarType(type) || isListType(type) || type.origin)
  if (isScalarType(type)) return false
  if (value instanceof Closure) return !isListType(type) && !type.origin && !type.declared
  if (value instanceof Section) return isSettingsType(type) || isDictionaryType(type)
  if (value instanceof Dictionary) return isDictionaryType(type) || type.name === 'IEnumerable'
  if (value instanceof Sequence) return isListType(type)
  if (value instanceof List)
    return (
      isListType(type) &&
      (value.items.length === 0 ||
        machine.run.nested(() => fits(machine, value.items[0] ?? null, type.args[0])))
    )
  if (value instanceof Untyped) return true
  if (type.declared)
    return (
      value.declared !== undefined &&
      lineageOf(value.declared, machine.program).some(({ declared }) => declared === type.declared)
    )
  if (type.origin) return value.model === type.name.replace(/s\..*/, '')
  return !(isListType(type) || isDictionaryType(type)) || value.base !== undefined
}

/** Whether one type is plain, such as that of a connection string, and the other is a database's or the host's. */
function areApart(given: Type | undefined, wanted: Type | undefined): boolean {
  const isService = (type: Type | undefined) =>
    type !== undefined && /Context$|^IService|^IApplicationBuilder$|^I(?:Web)?Host$/.test(type.name)
  return (isService(given) && isScalarType(wanted)) || (isScalarType(given) && isService(wanted))
}

const isSameType = (one: Type | undefined, other: Type | undefined): boolean =>
  one !== undefined &&
  one.name === other?.name &&
  one.args.every((part, index) => isSameType(part, other.args[index]))

/** Returns the overloads that take these arguments best. There are several if an unknown argument would decide. */
function overloadsFor(machine: Machine, members: readonly Member[], args: readonly Argument[]): Member[] {
  const ranked = members.flatMap((member) => {
    machine.run.spend(1 + args.length)
    const lists =
      member.kind === 'field' || member.kind === 'property' ? undefined : matched(member.parameters, args)
    if (!lists) return []
    let rank = member.parameters.length === args.length ? 0 : 1
    let followsCasts = true
    for (const [index, parameter] of member.parameters.entries()) {
      const type = typeIn(parameter.type, member.context, machine.program)
      for (const { value, type: given, isCast } of lists[index] ?? []) {
        const isItem = isRest(parameter) && fits(machine, value, type?.args[0])
        if (!isItem && !fits(machine, value, type)) return []
        if (value instanceof Unknown && !isItem && areApart(given, type)) return []
        // No conversion is better than none, whatever the value is.
        const isExact = !isItem && isSameType(given, type)
        followsCasts &&= isExact || !isCast
        if (isExact) rank -= 100
        else if (isItem || type?.name === 'object' || (typeof value === 'bigint' && isRealType(type)))
          rank += 2
      }
    }
    return { member, rank, followsCasts }
  })
  const best = ranked.reduce((least, { rank }) => Math.min(least, rank), Number.POSITIVE_INFINITY)
  // The rank goes by the values, so it says nothing where a cast names a type that no overload has.
  const isOpen = !ranked.some(({ rank, followsCasts }) => rank === best && followsCasts)
  const tied = ranked.filter(({ rank }) => isOpen || rank === best).map(({ member }) => member)
  // An override comes before the method that it overrides, and a partial method may have a declaration without code.
  const written = tied.filter(({ body, kind }) => body || kind === 'constructor')
  return written.filter(({ context }) => context.owner === written[0]?.context.owner || written[0]?.isStatic)
}

export function bestOf(
  machine: Machine,
  members: readonly Member[],
  args: readonly Argument[],
): Member | undefined {
  const [only, rival] = overloadsFor(machine, members, args)
  return rival ? undefined : only
}

/** Calls the overload that takes these arguments. It returns `undefined` if there is none. */
export function invokeBest(
  machine: Machine,
  members: readonly Member[],
  self: Instance | undefined,
  args: readonly Argument[],
): Value | undefined {
  const [first, ...rivals] = overloadsFor(machine, members, args)
  if (!first || rivals.length === 0) return first && invoke(machine, first, self, args)
  const { run } = machine
  const doubt =
    args.map(({ value }) => value).find((value) => value instanceof Unknown) ??
    run.unknown(`${first.name} has several overloads that may be meant`)
  return doubt.holding(
    ...[first, ...rivals].map(
      (member) => run.perhaps(doubt, () => invoke(machine, member, self, args)) ?? null,
    ),
  )
}

/** Opens the scope of a member, with its parameters set. `home` is the scope that a local function stands in. */
export function enter(
  machine: Machine,
  member: Member,
  self: Instance | undefined,
  args: readonly Argument[],
  home?: Scope,
): Scope {
  const { run } = machine
  machine.entered.add(member)
  const scope = home ? within(home) : scopeIn(machine, member.context, member.isStatic ? undefined : self)
  const lists = matched(member.parameters, args)
  for (const [index, parameter] of member.parameters.entries()) {
    const type = typeOf(scope, parameter.type)
    const values = (lists?.[index] ?? []).map(({ value }) => value)
    const [first] = values
    const isWhole =
      values.length === 1 && (first instanceof List || first instanceof Unknown || first === null)
    let value = first
    if (isRest(parameter) && !isWhole) value = listOf(run, values, 'array', type?.args[0])
    else if (value === undefined) value = evaluate(scope, parameter.fallback)
    const slot = declareVariable(scope, parameter.name, value, type)
    if (parameter.modifiers.includes('ref') && value instanceof Instance) slot.value = value
  }
  return scope
}

export function invoke(
  machine: Machine,
  member: Member,
  self: Instance | undefined,
  args: readonly Argument[],
  home?: Scope,
): Value {
  const { run } = machine
  if (run.depth > limits.depth * 0.75) {
    const doubt = run.unknown(`calls of ${member.name} go deeper than the limit`)
    for (const value of [self ?? null, ...args.map(({ value }) => value)]) run.spoil(value, doubt)
    return doubt
  }
  if (!home) runStaticConstructor(machine, member.context.owner)
  const scope = enter(machine, member, self, args, home)
  const type = awaited(typeOf(scope, member.type))
  const { body } = member

  if (body && isIterator(body)) {
    return new Sequence(() => {
      const yielded = listOf(run, [], 'list', type?.args[0])
      runBody(enter(machine, member, self, args, home), body, undefined, yielded)
      return itemsOf(run, yielded)
    })
  }
  const { place } = run
  const result = runBody(scope, body, type)
  run.place = place
  for (const [index, list] of (matched(member.parameters, args) ?? []).entries())
    list[0]?.set?.(scope.variables.get(member.parameters[index]?.name ?? '')?.value ?? null)
  return result
}

const iterators = new WeakMap<SyntaxNode, boolean>()

function isIterator(body: SyntaxNode): boolean {
  const yields = (node: SyntaxNode): boolean =>
    node.type === 'yield_statement' ||
    (node.type !== 'local_function_statement' && node.children.some(yields))
  const known = iterators.get(body) ?? yields(body)
  iterators.set(body, known)
  return known
}

/** Runs a block or an expression as the body of a function, and returns its result. */
export function runBody(outer: Scope, body: SyntaxNode | undefined, type?: Type, yielded?: List): Value {
  const { run } = outer
  const frame: Frame = { type, region: run.region, results: [], yielded }
  const scope = within(outer, { frame })
  if (!body) return null
  if (body.type !== 'block' && body.type !== 'compilation_unit')
    return convert(
      run,
      evaluate(scope, body.type === 'arrow_expression_clause' ? body.children[0] : body),
      type,
    )
  try {
    execute(scope, body)
  } finally {
    run.region = frame.region
  }
  return frame.doubt ? frame.doubt.holding(...frame.results) : (frame.results[0] ?? null)
}

export function createClosure(scope: Scope, node: SyntaxNode): Closure {
  const parameters = parametersIn(node.get('parameters'))
  const body = node.get('body') ?? node.all('block')[0]
  return new Closure((...values) => {
    const inner = within(scope)
    for (const [index, { name, type }] of parameters.entries()) {
      const value = values[index]
      declareVariable(
        inner,
        name,
        value === undefined ? scope.run.unknown(`${name} comes from a library`) : value,
        typeOf(scope, type),
      )
    }
    return scope.run.nested(() => runBody(inner, body))
  })
}
