import {
  constructorName,
  type Declared,
  isPrivate,
  isSettable,
  type Member,
  type Parameter,
} from '../program/declarations.js'
import {
  isDictionaryType,
  isListType,
  isScalarType,
  isSettingsType,
  modelOf,
  type Type,
} from '../program/types.js'
import type { SyntaxNode } from '../syntax/node.js'
import { objectOf } from '../values/collections.js'
import { type Argument, Section, Unknown, type Value } from '../values/values.js'
import { bind } from './binding.js'
import { instantiate, primaryConstructor } from './creation.js'
import { type Machine, scopeIn, typeOf } from './scope.js'

// Where no given code calls a member, these stand in for what its caller, or dependency injection, would pass.

/** Returns a value that comes from outside the given code. If it is a plain one, the setting `key` gives it. */
export function givenFromOutside(
  machine: Machine,
  type: Type | undefined,
  key: string,
  node: SyntaxNode,
): Value {
  const { run, program } = machine
  run.place = node.place
  if (isSettingsType(type)) return new Section('')
  if (isDictionaryType(type)) return new Section('', type)
  const [inner] = type?.args ?? []
  if (/^IOptions(?:Snapshot|Monitor)?$/.test(type?.name ?? '')) {
    const options = givenFromOutside(machine, inner, key, node)
    return objectOf(run, { Value: options, CurrentValue: options })
  }
  // The command line only decides whether a seeder runs.
  if (key.endsWith(':args'))
    return new Unknown({ place: node.place, reason: 'args is not known', role: 'lookup' })

  const isPlain = (part: Type | undefined) =>
    isScalarType(part) || part?.declared?.parts[0]?.node.type === 'enum_declaration'
  if (type && (isPlain(type) || (isListType(type) && isPlain(inner)))) return bind(machine, key, type, node)
  const declared = type?.declared
  if (!type || !declared || modelOf(type, program))
    return run.unknown(`${key.replace(/.*:/, '')} comes from code that is not among the given files`)
  if (isOptions(declared))
    return bind(machine, machine.optionSections.get(declared) ?? declared.name, type, node)
  return run.nested(() => service(machine, declared, node))
}

const constructorsOf = (declared: Declared) =>
  [...(declared.members.get(constructorName) ?? []), primaryConstructor(declared) ?? []]
    .flat()
    .filter(({ isStatic }) => !isStatic)

const isOptions = (declared: Declared) =>
  constructorsOf(declared).every(({ parameters }) => parameters.length === 0) &&
  [...declared.members.values()]
    .flat()
    .some(({ kind, isStatic, node }) => kind === 'field' && !isStatic && node.type === 'property_declaration')

/** Makes an object with its longest constructor. Each class has one, as a singleton service does. */
export function service(machine: Machine, declared: Declared, node: SyntaxNode): Value {
  const known = machine.services.get(declared)
  if (known !== undefined) return known
  machine.services.set(declared, machine.run.unknown(`${declared.name} depends on itself`))
  const [longest] = constructorsOf(declared).sort(
    (one, other) => other.parameters.length - one.parameters.length,
  )
  const made = instantiate(machine, declared, longest ? argumentsFor(machine, longest) : [], node)
  machine.services.set(declared, made)

  // Whoever makes the object may also set its public properties.
  for (const [name, slot] of made.fields) {
    const [member] = declared.members.get(name) ?? []
    if (
      member &&
      !slot.place &&
      isSettable(member) &&
      !isPrivate(member) &&
      (!member.body || isScalarType(slot.type))
    )
      slot.value = givenFromOutside(machine, slot.type, `${declared.name}:${name}`, member.node)
  }
  return made
}

export function argumentsFor(machine: Machine, member: Member): Argument[] {
  const scope = scopeIn(machine, member.context)
  const owner = member.kind === 'constructor' ? member.context.owner?.name : member.name
  const given = ({ name, type }: Parameter) =>
    givenFromOutside(machine, typeOf(scope, type), `${owner}:${name}`, type ?? member.node)
  return member.parameters.map((parameter) => ({ value: given(parameter) }))
}
