import { type EntryKind, kindOf } from '../library/models.js'
import { modelType, typeNamed } from '../program/types.js'
import type { SyntaxNode } from '../syntax/node.js'
import { itemsOf, objectOf } from '../values/collections.js'
import { convert } from '../values/convert.js'
import {
  Closure,
  Instance,
  List,
  Section,
  Sequence,
  Unknown,
  unknownAmong,
  type Value,
} from '../values/values.js'
import { givenFromOutside } from './ambient.js'
import { bind } from './binding.js'
import { copyOf } from './creation.js'
import { lastNameIn, Name } from './names.js'
import type { Invocation, Scope } from './scope.js'
import { environmentName } from './sections.js'

// Calls of code that the given files do not hold. A few are known to register entries. Any other may change its arguments.

const registrars = new Map<string, readonly [kind: EntryKind, model: string]>([
  ['AddInMemoryClients', ['clients', 'Client']],
  ['AddInMemoryIdentityResources', ['identityResources', 'IdentityResource']],
  ['AddInMemoryApiScopes', ['apiScopes', 'ApiScope']],
  ['AddInMemoryApiResources', ['apiResources', 'ApiResource']],
  ['AddTestUsers', ['users', 'TestUser']],
])
const lists = /^(?:Clients|ApiResources|ApiScopes|IdentityResources)$/
const stores = ['InMemoryClientStore', 'InMemoryResourcesStore']

/** Matches code that may register entries. */
export const registering = new RegExp(
  String.raw`\b(?:${[...registrars.keys(), ...stores, 'ToEntity'].join('|')})\s*\(|\.(?:Clients|ApiResources|ApiScopes|IdentityResources)\s*\.\s*Add|\bAddApiAuthorization\b`,
)

/** These only read what they are given. */
const readers =
  /^(?:Log(?:Trace|Debug|Information|Warning|Error|Critical)?|Information|Debug|Warning|Error|Fatal|Write(?:Line)?|Serialize(?:Object)?|Join|Format|ThrowIfNull|AddSingleton|TestUserStore|\w*Exception|Contains|Any|Count|Sum|Min|Max|GroupBy|(?:Order|Then)By(?:Descending)?|DistinctBy|ElementAt|IndexOf|OfType|ToLookup|ToDictionary|SequenceEqual|Where|Select|Skip|Take|GetType|GetHashCode|Ok|View|Json)$/

/** Notes that unknown code has these values, and may change them or call them. */
export function handOver({ run }: Scope, values: readonly Value[], doubt: Unknown): void {
  // Nothing can be added to an array, and an entity is already a copy.
  const isExposed = (value: Value) =>
    !(value instanceof Unknown && value.role === 'entity') &&
    !(
      value instanceof List &&
      value.form === 'array' &&
      value.items.every((item) => typeof item !== 'object' || item instanceof Unknown)
    )
  for (const value of values) run.spoil(value, doubt, isExposed)
}

const running = new WeakSet<Closure>()

/** Notes that unknown code may call any lambda that is in these values. */
export function mayCall({ run }: Scope, values: readonly Value[], doubt: Unknown): void {
  for (const value of values) {
    for (const part of run.reachable(value, (each) => !(each instanceof Sequence))) {
      // A lambda may hand over the object that holds it.
      if (!(part instanceof Closure) || running.has(part)) continue
      running.add(part)
      try {
        run.perhaps(doubt, () => part.call(), 'callback')
      } finally {
        running.delete(part)
      }
    }
  }
}

export function callOutside(target: Value | Name, call: Invocation): Value {
  const { scope, run, name, args, values } = call
  const known = register(target, call) ?? hostService(target, call)
  if (known !== undefined) return known

  const owner = target instanceof Name && target.text ? `${target.text}.` : ''
  const own = run.unknown(`${owner}${name}() is not in the given files, or is not worked out`)
  const receiver = target instanceof Name ? null : target
  const inherited = unknownAmong([
    receiver,
    ...values.filter((value) => value instanceof Unknown && value.keys.length > 0),
  ])
  const isLookup =
    !inherited?.keys.length &&
    /^(?:Any|Set|Exists|Count|Find\w*|(?:First|Single)OrDefault)(?:Async)?$/.test(name)
  const result = new Unknown({
    ...(inherited ?? own),
    role: isLookup || inherited?.role === 'lookup' ? 'lookup' : undefined,
  })

  const isReader = readers.test(name)
  if (!isReader) {
    handOver(scope, values, own)
    mayCall(
      scope,
      [...values.filter((value) => !(value instanceof Closure)), name === 'Invoke' ? receiver : null],
      own,
    )
    // Unlike other code, these are there to write into an array.
    if (name === 'CopyTo' || /^Array\.(?:Clear|Copy|Fill|Resize|Reverse|Sort)$/.test(owner + name))
      for (const value of values) run.spoil(value, own)
    run.spoil(receiver, receiver instanceof Unknown && receiver.role !== 'entity' ? receiver : own)
  }
  const isShared = receiver !== null && run.reachable(receiver).size > 1
  for (const { value, set } of args) {
    // A library's callback gets the library's objects, and that of a collection's method gets its items.
    if (value instanceof Closure)
      run.perhaps(own, () => (isShared ? value.call(result.holding(receiver)) : value.call()), 'callback')
    set?.(result)
  }
  return isShared ? result.holding(receiver) : result
}

export function constructOutside(call: Invocation): Value {
  const { name, values, run } = call
  if (stores.includes(name)) for (const value of values) seed(call, value)
  const doubt = run.unknown(`the class ${name} is not in the given files`)
  if (!stores.includes(name) && !readers.test(name)) handOver(call.scope, values, doubt)
  mayCall(call.scope, values, doubt)
  // Whichever sources the builder is given, the settings that come with the import stand for them.
  return name === 'ConfigurationBuilder' ? new Unknown({ ...doubt, role: 'settings' }) : doubt
}

/** The parts of ASP.NET's host that lead to settings. */
function hostService(
  target: Value | Name,
  { scope, node, run, name, values, typeArgs: [type] }: Invocation,
): Value | undefined {
  const { machine } = scope
  const [first] = values
  if (target instanceof Unknown && target.role === 'settings')
    return name === 'Build' ? new Section('') : target
  if (!(target instanceof Unknown || target instanceof Name)) return undefined

  if (/^Get(?:Required)?Service$/.test(name) && type)
    return givenFromOutside(machine, type, `services:${type.name}`, node)
  if (name === 'Configure' && type?.declared && first instanceof Section)
    machine.optionSections.set(type.declared, first.path)
  if (name === 'Create' && target instanceof Name && target.text === 'Options')
    return objectOf(run, { Value: first ?? null })
  const wanted = name === 'IsEnvironment' ? first : /^Is(Development|Staging|Production)$/.exec(name)?.[1]
  if (typeof wanted !== 'string') return undefined
  const actual = environmentName(scope)
  return typeof actual === 'string' ? actual.toLowerCase() === wanted.toLowerCase() : actual
}

/** Returns the reason why the code at hand may not run. A seeder's look at its database is no such reason. */
function doubtHere({ run }: Scope, isSeeder: boolean): Unknown | undefined {
  for (let region = run.region; region; region = region.parent)
    if (region.kind !== 'callback' && !(isSeeder && region.cause.role === 'lookup')) return region.cause
  return undefined
}

function register(target: Value | Name, call: Invocation): Value | undefined {
  const { scope, node, run, name, values } = call
  const { machine } = scope
  const [kind, model] = registrars.get(name) ?? []
  const last = values.at(-1) ?? null
  const builder = () => run.unknown(`the result of ${name}() is not worked out`)

  if (name === 'AddApiAuthorization') noteUnreadOptions(scope, node)
  if (kind && model) {
    const type = typeNamed('List', modelType(model))
    // The reader of settings files finds a section that has the usual name.
    if (last instanceof Section && last.path.toLowerCase().split(':').at(-1) === kind.toLowerCase())
      return builder()
    const { place } = run
    const value = last instanceof Section ? bind(machine, last.path, type, node) : convert(run, last, type)
    machine.registrations.push({ kind, value, place, method: name, doubt: doubtHere(scope, false) })
    return builder()
  }

  const isEntry = (value: Value) =>
    [...run.reachable(value, (part) => !(part instanceof Instance))].some(kindOf)
  const converted =
    name === 'ToEntity' && !(target instanceof Name) ? target : /^(?:ToEntity|Map)$/.test(name) ? last : null
  const isOpen = name === 'ToEntity' && converted instanceof Unknown
  if (isOpen || isEntry(converted))
    return new Unknown({ ...builder().holding(seed(call, converted)), role: 'entity' })

  const table = lastNameIn(node.get('function')?.get('expression'))
  const isTable =
    /^Add(?:Range)?(?:Async)?$/.test(name) &&
    target instanceof Unknown &&
    target.holds.length === 0 &&
    lists.test(table)
  const isService = name === 'AddSingleton' && (last instanceof List || last instanceof Sequence)
  if (!isTable && !isService) return undefined
  for (const value of values) seed(call, value)
  return builder()
}

/** ApiAuthorization's options hold the entries of the settings file, and have builders of their own. */
function noteUnreadOptions({ machine, run }: Scope, call: SyntaxNode): void {
  const nodes = call.get('arguments')?.descendants() ?? []
  run.spend(nodes.length)
  for (const node of nodes) {
    const [list] = node.children
    const isOfList = list?.type === 'member_access_expression' && lists.test(lastNameIn(list))
    if (isOfList && !/^Add(?:Range)?$/.test(lastNameIn(node))) machine.unread.add(list)
  }
}

/** Registers entries as they are now, because a seeder copies them into its database. It returns the copies. */
function seed({ scope, run, name }: Invocation, given: Value): Value {
  const { machine } = scope
  const copies = new List(run.region)
  const pending = new Set([given])
  for (const value of pending) {
    if (value instanceof Instance && kindOf(value)) copies.items.push(copyOf(machine, value, true))
    else if (value instanceof Unknown && value.role === 'lookup')
      for (const held of value.holds) pending.add(held)
    else if (
      value instanceof Unknown &&
      value.role !== 'entity' &&
      (value.holds.length > 0 || value.keys.length > 0)
    )
      copies.items.push(value)
    else if (value instanceof List || value instanceof Sequence)
      for (const item of itemsOf(run, value)) pending.add(item)
  }
  if (copies.items.length > 0)
    machine.registrations.push({
      kind: undefined,
      value: copies,
      place: run.place,
      method: name,
      doubt: doubtHere(scope, true),
    })
  return copies
}
