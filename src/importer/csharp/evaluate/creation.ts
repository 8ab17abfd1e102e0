import { hasOption } from '../library/call.js'
import { constructModel, propertiesOf } from '../library/models.js'
import { constructScalar } from '../library/scalars.js'
import {
  constructorName,
  type Declared,
  type Member,
  parametersIn,
  routine,
} from '../program/declarations.js'
import { isDictionaryType, isListType, isSetType, lineageOf, type Type } from '../program/types.js'
import { limits } from '../syntax/limits.js'
import { nameIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { add, itemsOf, listOf, objectOf, put, setOf } from '../values/collections.js'
import { convert, defaultOf, stored } from '../values/convert.js'
import { Abandoned } from '../values/run.js'
import {
  type Argument,
  Dictionary,
  Instance,
  List,
  Struct,
  Unknown,
  Untyped,
  unknownAmong,
  type Value,
} from '../values/values.js'
import { assignIndex, assignMember } from './assignment.js'
import { argumentsIn, callOn } from './calls.js'
import { evaluate } from './expressions.js'
import { bestOf, enter, runBody } from './invoke.js'
import { asValue, isHidden, lastNameIn, membersNamed, readMember } from './names.js'
import { constructOutside } from './outside.js'
import { type Invocation, invocation, type Machine, type Scope, scopeIn, typeOf } from './scope.js'
import { runStaticConstructor } from './statics.js'

/** Evaluates what follows the `=` of a declaration, where `{ … }` alone makes an array. */
export function initialValue(scope: Scope, node: SyntaxNode, type: Type | undefined): Value {
  if (node.type === 'initializer_expression') return createArray(scope, node, type?.args[0])
  return convert(scope.run, evaluate(scope, node), type)
}

export function createArray(scope: Scope, initialiser: SyntaxNode, element: Type | undefined): List {
  const list = listOf(scope.run, [], 'array', element)
  for (const item of initialiser.children) add(scope.run, list, evaluate(scope, item))
  return list
}

export function createCollection(scope: Scope, node: SyntaxNode): List {
  const { run } = scope
  const list = listOf(run, [], 'open')
  for (const element of node.children.flatMap(({ children }) => children)) {
    const value = evaluate(scope, element.children[0])
    for (const item of element.type === 'spread_element' ? itemsOf(run, value) : [value]) add(run, list, item)
  }
  return list
}

export function createAnonymous(scope: Scope, { children, source }: SyntaxNode): Value {
  const fields: [string, Value][] = []
  for (let index = 0; index < children.length; index++) {
    const [name, next] = [children[index], children[index + 1]]
    // The grammar lists names and values alike, so only the text between two of them tells `A = b` from `A, b`.
    const between = source.text
      .slice(name?.end, next?.start ?? name?.end)
      .replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, '')
    if (between.includes('=')) index++
    fields.push([lastNameIn(name), evaluate(scope, children[index])])
  }
  return objectOf(scope.run, fields)
}

export function createObject(scope: Scope, node: SyntaxNode): Value {
  const args = argumentsIn(scope, node.all('argument_list')[0])
  const make = (type: Type) => {
    scope.run.place = node.place
    const made = construct(type, invocation(scope, node, type.name, args))
    const [initialiser] = node.all('initializer_expression')
    if (initialiser) initialise(scope, made, initialiser.children)
    return made
  }
  const type = typeOf(scope, node.get('type'))
  return type ? make(type) : new Untyped(make)
}

function construct(type: Type, call: Invocation): Value {
  const { scope, node, run, args, values } = call
  if (type.declared) return instantiate(scope.machine, type.declared, args, node)
  if (type.origin === 'model') return instantiateModel(scope.machine, type.name, args, node)
  const [first = null, second = null] = values
  if (type.name === 'KeyValuePair') return objectOf(run, { Key: first, Value: second })
  return collectionOf(scope.machine, type, values) ?? constructScalar(type, call) ?? constructOutside(call)
}

function collectionOf({ run }: Machine, type: Type, values: readonly Value[]): List | Dictionary | undefined {
  const source = values.find((value) => typeof value === 'object' && !(value instanceof Struct))
  const items = () => (source ? itemsOf(run, source) : [])
  if (isSetType(type)) return setOf(run, items(), hasOption(values, 'IgnoreCase'), type.args[0])
  if (isListType(type)) return listOf(run, items(), 'list', type.args[0])
  if (!isDictionaryType(type)) return undefined

  const dictionary = Object.assign(new Dictionary(run.region), {
    element: type.args[1],
    ignoresCase: hasOption(values, 'IgnoreCase'),
  })
  for (const pair of items()) {
    const [key, value] =
      pair instanceof Instance ? [...pair.fields.values()].map((slot) => slot.value) : [pair, pair]
    put(run, dictionary, key ?? null, value ?? null)
  }
  return dictionary
}

/** `A = b` assigns, but `A = { b }` adds to what `A` already holds. */
export function initialise(scope: Scope, target: Value, parts: readonly SyntaxNode[]): void {
  const { run } = scope
  for (const node of parts) {
    const [left, right] = node.children
    run.place = node.place
    if (!/^(?:assignment_expression|with_initializer)$/.test(node.type) || !left || !right) {
      const items = node.type === 'initializer_expression' ? node.children : [node]
      const args = items.map((part) => ({ value: evaluate(scope, part) }))
      run.place = node.place
      callOn(target, invocation(scope, node, 'Add', args))
    } else if (left.type !== 'identifier') {
      const key = evaluate(
        scope,
        left
          .descendants()
          .find(({ type }) => type === 'argument')
          ?.children.at(-1),
      )
      assignIndex(scope, target, key, evaluate(scope, right))
    } else if (right.type === 'initializer_expression') {
      const inner = asValue(scope, readMember(scope, target, nameIn(left)))
      const slot = target instanceof Instance ? target.fields.get(nameIn(left)) : undefined
      if (slot) slot.place = node.place
      else if (target instanceof Instance && target.model) target.doubt ??= unknownAmong([inner])
      run.nested(() => initialise(scope, inner, right.children))
    } else {
      const value = evaluate(scope, right)
      run.place = node.place
      assignMember(scope, target, nameIn(left), value)
    }
  }
}

export function instantiateModel(
  machine: Machine,
  model: string,
  args: readonly Argument[],
  site: SyntaxNode,
  object = new Instance(machine.run.region, site),
): Instance {
  if (machine.created.length >= limits.objects)
    throw new Abandoned(
      machine.run.unknown(`the code makes more than the limit of ${limits.objects} objects`),
    )
  constructModel(machine.run, object, model, args, machine.version)
  machine.created.push(object)
  return object
}

/** Copies an object, as `with` does. A deep copy also takes the collections and objects in it. */
export function copyOf(machine: Machine, object: Instance, isDeep = false): Instance {
  const { run } = machine
  const struct = stored(run, object)
  if (struct !== object && struct instanceof Instance) return struct
  const copy = Object.assign(new Instance(run.region, object.site), {
    model: object.model,
    declared: object.declared,
    base: object.base,
    doubt: object.doubt,
  })
  function copied(value: Value): Value {
    if (value instanceof Instance && value.model) return run.nested(() => copyOf(machine, value, true))
    if (!(value instanceof List)) return value
    run.spend(value.items.length)
    return Object.assign(new List(run.region), { ...value, items: value.items.map(copied) })
  }
  run.spend(object.fields.size)
  for (const [name, slot] of object.fields)
    copy.fields.set(name, { ...slot, region: run.region, value: isDeep ? copied(slot.value) : slot.value })
  return copy
}

export function primaryConstructor({ parts }: Declared): Member | undefined {
  const part = parts.find(({ node }) => node.all('parameter_list').length > 0)
  if (!part) return undefined
  const parameters = parametersIn(part.node.all('parameter_list')[0])
  return {
    ...routine(part.node, part.context),
    kind: 'constructor',
    isStatic: false,
    parameters,
    body: undefined,
  }
}

export function instantiate(
  machine: Machine,
  declared: Declared,
  args: readonly Argument[],
  site: SyntaxNode,
): Instance {
  const object = Object.assign(new Instance(machine.run.region, site), { declared })
  object.isValue = declared.parts.some(({ node }) => node.tokens.includes('struct'))
  machine.constructing(declared, () => runConstructor(machine, object, declared, args))
  return object
}

function runConstructor(
  machine: Machine,
  object: Instance,
  declared: Declared,
  args: readonly Argument[],
): void {
  const { run } = machine
  runStaticConstructor(machine, declared)
  const primary = primaryConstructor(declared)
  const candidates = [...(declared.members.get(constructorName) ?? []), primary ?? []]
    .flat()
    .filter(({ isStatic }) => !isStatic)
  const chosen = bestOf(machine, candidates, args)
  if (!chosen && (candidates.length > 0 || args.length > 0)) {
    object.doubt = run.unknown(`this constructor of ${declared.name} is not worked out`)
    for (const { value } of args) run.spoil(value, object.doubt)
  }

  const scope = chosen && enter(machine, chosen, object, args)
  if (scope && chosen === primary) for (const [name, slot] of scope.variables) object.fields.set(name, slot)
  const [chained] = chosen?.node.all('constructor_initializer', 'base_list') ?? []
  const list = chained?.descendants().find(({ type }) => type === 'argument_list')
  const passed = scope ? argumentsIn(scope, list) : []

  run.nested(() => {
    if (chained?.tokens.includes('this')) return runConstructor(machine, object, declared, passed)
    initialiseFields(machine, object, declared, chosen === primary ? scope : undefined)
    const base = lineageOf(declared, machine.program)[1]
    if (base?.declared) runConstructor(machine, object, base.declared, passed)
    else if (base) constructBase(machine, object, base, passed)
  })
  if (scope && chosen) runBody(scope, chosen.body)
}

function initialiseFields(
  machine: Machine,
  object: Instance,
  declared: Declared,
  outer: Scope | undefined,
): void {
  const { run } = machine
  for (const member of [...declared.members.values()].flat()) {
    run.spend()
    if (member.kind !== 'field' || member.isStatic) continue
    // An object has one slot for a name, and so no room for a field that another hides.
    if (object.fields.has(member.name) && isHidden(membersNamed(machine, object.declared, member.name)))
      object.doubt ??= run.unknown(`its class hides ${member.name}`)
    const scope = { ...scopeIn(machine, member.context, object), parent: outer }
    const type = typeOf(scope, member.type)
    const value = member.body ? initialValue(scope, member.body, type) : defaultOf(run, type)
    if (!object.fields.has(member.name) || outer)
      object.fields.set(member.name, { value, type, region: run.region })
  }
}

function constructBase(machine: Machine, object: Instance, base: Type, args: readonly Argument[]): void {
  if (base.origin !== 'model') {
    object.base = collectionOf(
      machine,
      base,
      args.map(({ value }) => value),
    )
    return
  }
  instantiateModel(machine, base.name, args, object.site, object)
  const lineage = object.declared ? lineageOf(object.declared, machine.program) : []
  const hidden = Object.keys(propertiesOf(object.model)).find((name) =>
    lineage.some(({ declared }) => declared?.members.has(name)),
  )
  if (hidden)
    object.doubt ??= new Unknown({
      place: object.site.place,
      reason: `its class hides the property ${hidden}`,
    })
}
