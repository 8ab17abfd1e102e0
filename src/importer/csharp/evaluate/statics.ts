import {
  constructorName,
  type Declared,
  initialiserOf,
  isPrivate,
  isSettable,
  joined,
  type Member,
} from '../program/declarations.js'
import { isScalarType } from '../program/types.js'
import { nameIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { amountOf, defaultOf } from '../values/convert.js'
import { type Slot, Struct, Unknown, type Value } from '../values/values.js'
import { givenFromOutside } from './ambient.js'
import { initialValue } from './creation.js'
import { evaluate } from './expressions.js'
import { invoke } from './invoke.js'
import { lastNameIn } from './names.js'
import { type Machine, scopeIn, typeOf } from './scope.js'

/** Runs `work` as the runtime runs a type's initialisers: once and for certain, whoever needs them first. */
function forCertain<Result>({ run }: Machine, work: () => Result): Result {
  const { region, place } = run
  run.region = undefined
  try {
    return work()
  } finally {
    Object.assign(run, { region, place })
  }
}

export function runStaticConstructor(machine: Machine, declared: Declared | undefined): void {
  if (!declared || machine.initialised.has(declared)) return
  machine.initialised.add(declared)
  const member = declared.members.get(constructorName)?.find(({ isStatic }) => isStatic)
  if (!member) return
  forCertain(machine, () => {
    // The initialisers come before the constructor, so they must not see what it assigns.
    for (const field of staticFields(declared)) staticSlot(machine, field)
    machine.constructing(declared, () => invoke(machine, member, undefined, []))
  })
}

const staticFields = ({ members }: Declared) =>
  [...members.values()].flat().filter(({ kind, isStatic }) => kind === 'field' && isStatic)

/** Returns a static field. It is initialised when it is first needed, so that one that nobody reads costs nothing. */
export function staticSlot(machine: Machine, member: Member): Slot {
  const { run, statics } = machine
  if (!member.modifiers.includes('const')) runStaticConstructor(machine, member.context.owner)
  const known = statics.get(member)
  if (known)
    return isNotYetInitialised(machine, member) ? { ...known, value: readTooEarly(machine, member) } : known

  const scope = scopeIn(machine, member.context)
  const type = typeOf(scope, member.type)
  const slot: Slot = { value: run.unknown(`${member.name} depends on itself`), type, region: undefined }
  statics.set(member, slot)
  const isEarly = isNotYetInitialised(machine, member)
  machine.initialising.push(member)
  try {
    forCertain(machine, () => {
      run.place = member.node.place
      const initial = member.body
        ? initialValue(scopeIn(machine, member.context), member.body, type)
        : defaultOf(run, type)
      run.place = member.node.place
      slot.value = assignedElsewhere(machine, member, initial) ?? initial
    })
  } finally {
    machine.initialising.pop()
  }
  return isEarly ? { ...slot, value: readTooEarly(machine, member) } : slot
}

/** Static fields are initialised in the order of the text, so an initialiser sees null in each field below it. */
function isNotYetInitialised({ initialising }: Machine, member: Member): boolean {
  const isAbove = ({ context, node }: Member) =>
    context.owner === member.context.owner &&
    node.source === member.node.source &&
    node.start < member.node.start
  return member.body !== undefined && !member.modifiers.includes('const') && initialising.some(isAbove)
}

const readTooEarly = ({ run }: Machine, { name }: Member) =>
  run.unknown(`${name} is read before it is initialised, so .NET gave it no value here`)

/** A field that other code sets at start-up does not keep its initial value. That code may not even be given. */
function assignedElsewhere(machine: Machine, member: Member, initial: Value): Value | undefined {
  const { name, context, node } = member
  const owner = context.owner
  if (!owner || !isSettable(member)) return undefined

  const near = machine.program.membersNear([owner.name, name])
  machine.run.spend(machine.program.searchCost + (near.length >> 2))
  const writers = near.filter((other) => assigns(other, member))
  const pending = writers.find(
    (writer) => !machine.entered.has(writer) && !(writer.isStatic && writer.name === constructorName),
  )
  const isNeverSet = !member.body && writers.length === 0 && !isPrivate(member)
  if (!pending && !isNeverSet) return undefined

  const type = typeOf(scopeIn(machine, context), member.type)
  if (!member.body || isScalarType(type))
    return givenFromOutside(machine, type, `${owner.name}:${name}`, node)
  const doubt = new Unknown({
    place: pending?.node.place ?? node.place,
    reason: `${pending?.name} may replace ${name}`,
  })
  return doubt.holding(initial)
}

const assignedNames = new WeakMap<SyntaxNode, Set<string>>()

/** Returns what code assigns to, as `Name` or `Class.Name`. `A = b` in an initialiser sets another object's property. */
function assignedIn(body: SyntaxNode): Set<string> {
  const targets = body
    .descendants()
    .flatMap((node) => (node.type === 'initializer_expression' ? [] : node.all('assignment_expression')))
    .flatMap((assignment) => (assignment.tokens.includes('??=') ? [] : (assignment.get('left') ?? [])))
  const names = new Set(targets.map((left) => joined(lastNameIn(left.get('expression')), lastNameIn(left))))
  assignedNames.set(body, names)
  return names
}

function assigns({ body, context }: Member, { name, context: { owner } }: Member): boolean {
  if (!body) return false
  const names = assignedNames.get(body) ?? assignedIn(body)
  return names.has(`${owner?.name}.${name}`) || (context.owner === owner && names.has(name))
}

/** Returns the members of an enum of the given files. */
export function enumMembers(machine: Machine, declared: Declared): string[] {
  const [part] = declared.parts
  if (part?.node.type === 'enum_declaration') machine.initialised.add(declared)
  machine.run.spend()
  return part?.node.type === 'enum_declaration'
    ? (part.node.get('body')?.children ?? []).map((node) => nameIn(node.get('name')))
    : []
}

export function enumMember(machine: Machine, declared: Declared, name: string): Value | undefined {
  const [part] = declared.parts
  const index = enumMembers(machine, declared).indexOf(name)
  if (!part || index < 0) return undefined
  const nodes = (part.node.get('body')?.children ?? []).slice(0, index + 1)
  machine.run.spend(nodes.length >> 2)
  const start = nodes.findLastIndex(initialiserOf)
  const value = start < 0 ? 0n : evaluate(scopeIn(machine, part.context), nodes[start]?.get('value'))
  const amount = amountOf(value)
  return amount === undefined ? value : new Struct('enum', name, Number(amount) + index - Math.max(start, 0))
}
