import { positionIn } from '../library/lists.js'
import { kindOf } from '../library/models.js'
import { accessorOf, type Member } from '../program/declarations.js'
import { nameIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { itemsOf, listOf, put } from '../values/collections.js'
import { convert } from '../values/convert.js'
import {
  Dictionary,
  Instance,
  List,
  Section,
  type Slot,
  Unknown,
  unknownAmong,
  type Value,
} from '../values/values.js'
import { evaluate, evaluateTarget } from './expressions.js'
import { invoke } from './invoke.js'
import { asValue, membersInScope, membersNamed, Name, type Target } from './names.js'
import { handOver, mayCall } from './outside.js'
import { declareVariable, type Scope, typeOf, variableIn } from './scope.js'
import { staticSlot } from './statics.js'

function write({ run }: Scope, slot: Slot, value: Value): Value {
  const { place } = run
  const converted = convert(run, value, slot.type)
  run.place = place
  run.write(slot, converted)
  return converted
}

/** Assigns to whatever `node` names, and returns the value in that thing's type. */
export function assign(scope: Scope, node: SyntaxNode | undefined, value: Value): Value {
  const { run, self } = scope
  switch (node?.type) {
    case 'identifier': {
      const name = nameIn(node)
      const variable = variableIn(scope, name)
      if (variable) return write(scope, variable, value)
      const [member] = membersInScope(scope, name)
      if (member) return assignDeclared(scope, member, self, value)
      return name === '_' ? value : assignMember(scope, self ?? new Name([name]), name, value)
    }
    case 'member_access_expression': {
      const target = node.get('expression')
      return assignMember(
        scope,
        target ? evaluateTarget(scope, target) : (self ?? null),
        nameIn(node.get('name')),
        value,
      )
    }
    case 'element_access_expression': {
      const target = evaluate(scope, node.get('expression'))
      assignIndex(scope, target, evaluate(scope, node.get('subscript')?.children[0]?.children.at(-1)), value)
      return value
    }
    case 'declaration_expression':
      return declareVariable(scope, nameIn(node.get('name')), value, typeOf(scope, node.get('type'))).value
    case 'tuple_expression':
      deconstruct(scope, node, value, (part, item) => assign(scope, part.children.at(-1), item))
      return value
    case 'discard':
      return value
    default: {
      const doubt = run.unknown('this kind of assignment is not worked out')
      for (const part of [value, evaluate(scope, node?.children[0])]) run.spoil(part, doubt)
      return doubt
    }
  }
}

/** Takes a tuple, a pair or a record apart. */
export function deconstruct(
  scope: Scope,
  pattern: SyntaxNode,
  value: Value,
  take: (part: SyntaxNode, item: Value) => void,
): void {
  const slots =
    value instanceof Instance && !value.doubt && !value.declared?.members.has('Deconstruct')
      ? [...new Set(value.fields.values())]
      : []
  const unknown = (unknownAmong([value]) ?? scope.run.unknown('this value cannot be taken apart')).holding(
    value,
  )
  for (const [index, part] of pattern.children.entries())
    take(part, index < slots.length ? (slots[index]?.value ?? null) : unknown)
}

function assignDeclared(scope: Scope, member: Member, self: Instance | undefined, value: Value): Value {
  const { machine } = scope
  const setter = accessorOf(member.node, 'set', 'init')?.get('body')
  if (setter) {
    const parameters = [{ name: 'value', type: member.type, modifiers: [] }]
    invoke(machine, { ...member, type: undefined, parameters, body: setter }, self, [{ value }])
    return value
  }
  const slot =
    member.kind === 'field' && member.isStatic ? staticSlot(machine, member) : self?.fields.get(member.name)
  return slot ? write(scope, slot, value) : assignOutside(scope, self ?? null, member.name, value)
}

export function assignMember(scope: Scope, target: Target, name: string, value: Value): Value {
  const declared = target instanceof Name || target instanceof Instance ? target.declared : undefined
  const self = target instanceof Instance ? target : undefined
  const [member] = membersNamed(scope.machine, declared, name)
  if (member) return assignDeclared(scope, member, self, value)
  const slot = self?.fields.get(name)
  // IdentityServer4's setter copies this one list.
  if (slot && self?.model && name === 'AllowedGrantTypes' && value instanceof List)
    return write(scope, slot, listOf(scope.run, itemsOf(scope.run, value)))
  return slot ? write(scope, slot, value) : assignOutside(scope, asValue(scope, target), name, value)
}

function assignOutside(scope: Scope, target: Value, name: string, value: Value): Value {
  const { run } = scope
  if (target instanceof Instance) {
    if (target.model)
      target.doubt ??= run.unknown(`IdentityServer4's ${target.model} has no property ${name}`)
    else target.fields.set(name, { value, type: undefined, region: target.region })
    return value
  }
  const doubt =
    target instanceof Unknown && target.role !== 'entity'
      ? target
      : run.unknown(`${name} is assigned in a way that is not worked out`)
  run.spoil(target, doubt)
  mayCall(scope, [value], doubt)
  // Whoever has the target now has the value. A library's options are taken to only read a list of texts.
  const isShared = target instanceof Unknown && target.holds.length > 0
  if (isShared || [...run.reachable(value)].some(kindOf))
    handOver(scope, [value], run.unknown(`it is stored in ${name}, where other code may change it`))
  return value
}

export function assignIndex(scope: Scope, given: Value, index: Value, value: Value): void {
  const { run, machine } = scope
  const target = given instanceof Instance ? (given.base ?? given) : given
  if (target instanceof Dictionary) put(run, target, index, value)
  else if (target instanceof Section) machine.settings.overwrite(target.path, index)
  else if (!(target instanceof List)) assignOutside(scope, target, 'an item', value)
  else {
    const position = positionIn(run, target, index)
    const item = convert(run, value, target.element)
    if (position instanceof Unknown) {
      target.doubt ??= position
      target.items.push(item)
    } else
      target.items[position] =
        run.doubtSince(target.region)?.holding(target.items[position] ?? null, item) ?? item
  }
}
