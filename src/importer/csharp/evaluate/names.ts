import { constants, withoutNamespace } from '../library/constants.js'
import { readDictionary } from '../library/lists.js'
import { isScalarProperty } from '../library/models.js'
import { readStruct } from '../library/scalars.js'
import { type Declared, isPrivate, joined, type Member } from '../program/declarations.js'
import { lineageOf } from '../program/types.js'
import { nameIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { itemsOf, listOf } from '../values/collections.js'
import {
  Closure,
  Dictionary,
  Instance,
  List,
  Section,
  Struct,
  Unknown,
  unknownAmong,
  type Value,
} from '../values/values.js'
import { invoke, invokeBest } from './invoke.js'
import { type Machine, type Scope, variableIn } from './scope.js'
import { environmentName, readSection } from './sections.js'
import { enumMember, staticSlot } from './statics.js'

/** A dotted name that is not a value: a namespace, a type, or something that no given file defines. */
export class Name {
  readonly path: readonly string[]
  readonly declared: Declared | undefined

  constructor(path: readonly string[], declared?: Declared) {
    this.path = path
    this.declared = declared
  }

  get text(): string {
    return withoutNamespace(joined(...this.path))
  }
}

export type Target = Value | Name

export const asValue = ({ run }: Scope, target: Target): Value =>
  target instanceof Name ? run.unknown(`${target.text} is not defined in the given files`) : target

/** Returns the members of this name in a class and its base classes, the most derived first. */
export function membersNamed({ program }: Machine, declared: Declared | undefined, name: string): Member[] {
  if (!declared) return []
  return lineageOf(declared, program).flatMap((type) => type.declared?.members.get(name) ?? [])
}

const overrides = ({ modifiers }: Member) => modifiers.includes('override')
const signatureOf = ({ parameters }: Member) => parameters.map(({ type }) => type?.text).join()

/** Whether one of these namesakes hides another, as with `new`. The type of the variable then decides which is meant. */
export function isHidden(members: readonly Member[]): boolean {
  const owner = members[0]?.context.owner
  if (members.every(({ context }) => context.owner === owner)) return false
  const seen = members.filter((member) => !isPrivate(member) && !member.isStatic && !overrides(member))
  return new Set(seen.map(signatureOf)).size < seen.length
}

/** Returns the members that a simple name can mean: those of the enclosing types, or else of a `using static`. */
export function membersInScope({ machine, context, self }: Scope, name: string): Member[] {
  for (let type = context.owner; type; type = type.outer) {
    const members = membersNamed(machine, type, name)
    const isVirtual = members.some(({ modifiers }) =>
      modifiers.some((word) => /^(?:virtual|abstract|override)$/.test(word)),
    )
    if (isVirtual && self)
      return membersNamed(machine, self.declared, name).filter(
        (member) => overrides(member) || members.includes(member),
      )
    if (members.length > 0) return members
  }
  const { program } = machine
  return program
    .staticsOf(context)
    .flatMap((type) => membersNamed(machine, program.findType(type.split('.'), context), name))
}

export function localFunction(
  scope: Scope | undefined,
  name: string,
): { member: Member; home: Scope } | undefined {
  const member = scope?.functions?.get(name)
  return scope && (member ? { member, home: scope } : localFunction(scope.parent, name))
}

export function readName(scope: Scope, name: string): Target {
  const { machine, self } = scope
  const variable = variableIn(scope, name)
  if (variable) return variable.value
  const local = localFunction(scope, name)
  if (local)
    return new Closure((...values) =>
      invoke(
        machine,
        local.member,
        self,
        values.map((value) => ({ value })),
        local.home,
      ),
    )

  const members = membersInScope(scope, name)
  if (members.length > 0) return readDeclared(scope, members, self)
  if (self?.fields.has(name)) return readMember(scope, self, name)
  const owner = scope.context.owner
  const sibling = owner && enumMember(machine, owner, name)
  return sibling ?? readPath(scope, machine.program.expand([name], scope.context))
}

function readPath(scope: Scope, path: readonly string[]): Target {
  const { machine, context, run } = scope
  const { program } = machine
  const declared = program.findType(path, context)
  if (declared) return new Name(path, declared)

  const written = joined(...path)
    .replace(/^(?:System\.)?String\./, 'string.')
    .replace(/^(?:System\.)?Int32\./, 'int.')
  const imported = program.staticsOf(context).map((type) => joined(type, written))
  const prefersOwn = program.namespacesOf(context).includes('IdentityServer4.Models')
  for (const name of prefersOwn ? [written, ...imported] : [...imported, written]) {
    const constant = constants.get(withoutNamespace(name))
    if (constant !== undefined) return isTexts(constant) ? listOf(run, constant, 'array') : constant
  }
  if (isSettingsName(path.at(-1))) return new Section('')
  // The `using` for the type may be in a file that was not given.
  const [first = '', second] = path
  const elsewhere = context.unit.isNamed && path.length === 2 ? program.onlyTypeNamed(first) : undefined
  return elsewhere && second ? readMember(scope, new Name([first], elsewhere), second) : new Name(path)
}

const isTexts = (constant: Value | readonly string[]): constant is readonly string[] =>
  Array.isArray(constant)

/** `Startup.Configuration` and `builder.Configuration` are the app's settings, wherever they are declared. */
const isSettingsName = (name = '') => /^(?:_?[cC]onfiguration|AppSettings)$/.test(name)

function readDeclared(scope: Scope, members: readonly Member[], self: Instance | undefined): Value {
  const { machine, run } = scope
  const [member] = members
  if (!member) return run.unknown('this member is not defined in the given files')
  if (member.kind === 'method')
    return new Closure((...values) => {
      const args = values.map((value) => ({ value }))
      // LINQ also passes the index, which few methods take.
      const result = invokeBest(machine, members, self, args.slice(0, member.parameters.length))
      return result === undefined
        ? run.unknown(`this call of ${member.name} is not worked out`, ...values)
        : result
    })
  if (member.kind === 'property') return invoke(machine, member, member.isStatic ? undefined : self, [])
  machine.noteRead(member)
  if (member.isStatic) return staticSlot(machine, member).value
  const value = self && readField(self, member.name)
  return value === undefined ? run.unknown(`${member.name} is read without an object`) : value
}

function readField({ fields, doubt }: Instance, name: string): Value | undefined {
  const value = fields.get(name)?.value
  return value !== undefined && doubt ? doubt.holding(value) : value
}

export function readMember(scope: Scope, target: Target, name: string): Target {
  const { machine, run } = scope
  if (target instanceof Name) {
    const { declared, path } = target
    if (!declared) return readPath(scope, [...path, name])
    const members = membersNamed(machine, declared, name)
    if (members.length > 0) return readDeclared(scope, members, undefined)
    const inner = machine.program.findType([...declared.fullName.split('.'), name], scope.context)
    return enumMember(machine, declared, name) ?? new Name([...path, name], inner)
  }
  if (target instanceof Unknown) return readUnknown(scope, target, name)
  const value = readKnown(scope, target, name)
  if (value !== undefined) return value
  // `Result` ends a task, and `Value` unwraps a nullable value.
  if (name === 'Result' || (name === 'Value' && target !== null)) return target
  if (name === 'HasValue') return target !== null
  return run.unknown(
    target === null ? `${name} is read from null` : `the property ${name} is not worked out`,
    target,
  )
}

function readKnown(scope: Scope, target: Value, name: string): Value | undefined {
  const { machine, run } = scope
  if (target instanceof Instance) {
    const members = membersNamed(machine, target.declared, name)
    if (isHidden(members)) return run.unknown(`its class hides ${name}`, target)
    if (members.length > 0) return readDeclared(scope, members, target)
    if (target.fields.has(name)) return readField(target, name)
    return target.base && readKnown(scope, target.base, name)
  }
  if (target instanceof Section) return readSection(scope, target, name)
  if (target instanceof Struct) return readStruct(run, target, name)
  if (typeof target === 'string') return name === 'Length' ? BigInt(target.length) : undefined
  if (!(target instanceof List || target instanceof Dictionary)) return undefined
  if (name !== 'Count' && name !== 'Length')
    return target instanceof Dictionary ? readDictionary(run, target, name) : undefined
  const items = itemsOf(run, target instanceof List ? target : (readDictionary(run, target, 'Keys') ?? null))
  return unknownAmong(items) ?? BigInt(items.length)
}

const isTable = (name: string) => /^(?:Clients|ApiResources|ApiScopes|IdentityResources|Database)$/.test(name)

function readUnknown(scope: Scope, target: Unknown, name: string): Value {
  if (target.keys.length === 0 && target.holds.length === 0) {
    if (name === 'Configuration') return new Section('')
    if (name === 'EnvironmentName') return environmentName(scope)
    if (isTable(name)) return new Unknown({ ...target, role: 'lookup' })
  }
  return isScalarProperty(name) ? target.holding() : target
}

/** Returns the last name of `a.b.C`, as `nameof` does. */
export const lastNameIn = (node: SyntaxNode | undefined): string =>
  nameIn(node?.type === 'member_access_expression' ? node.get('name') : node)
