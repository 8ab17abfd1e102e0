import { quote } from '../../../server/config/problems/problem.js'
import { entryModels } from '../library/models.js'
import { parseAs } from '../library/scalars.js'
import { keyBelow, missing } from '../library/settings.js'
import { isDictionaryType, isListType, modelOf, type Type, typeNamed } from '../program/types.js'
import type { SyntaxNode } from '../syntax/node.js'
import { add, listOf, put } from '../values/collections.js'
import { Dictionary, Instance, List, Unknown, type Value } from '../values/values.js'
import { instantiate, instantiateModel } from './creation.js'
import type { Machine } from './scope.js'
import { enumMember, enumMembers } from './statics.js'

// .NET's configuration binder, which `Get<T>()`, `GetValue<T>()` and `Bind()` use.

interface Binding {
  readonly machine: Machine
  readonly site: SyntaxNode
  /** An item of a list is taken as complete. Elsewhere, a key that no file has may have been in the environment. */
  readonly isComplete: boolean
  readonly depth: number
}

/** Returns a section as a type, or null if it has no value. */
export const bind = (machine: Machine, path: string, type: Type, site: SyntaxNode): Value =>
  bound({ machine, site, isComplete: false, depth: 0 }, path, type, null)

export function bindInto(machine: Machine, path: string, target: Value, site: SyntaxNode): void {
  const filled = fill({ machine, site, isComplete: false, depth: 0 }, path, target)
  if (filled instanceof Unknown) machine.run.spoil(target, filled)
}

function bound(binding: Binding, path: string, type: Type, existing: Value): Value {
  const { machine, site, depth } = binding
  const { run, program, settings } = machine
  const keys = settings.keysIn(run, path)
  const model = modelOf(type, program)
  const { declared } = type
  const isClass = declared !== undefined && declared.parts[0]?.node.type !== 'enum_declaration'
  if (!keys && (!isClass || depth > 2)) return missing(run, isListType(type) ? keyBelow(path, '0') : path)

  // The scopes of an API are objects before version 4, and names from then on.
  const isName = model === 'Scope' && keys?.length === 0
  if (isName || !(isClass || model || isListType(type) || isDictionaryType(type)))
    return scalar(machine, path, isName ? typeNamed('string') : type) ?? existing
  if (keys?.length === 0 && (settings.given(path) || settings.sections(path).some(({ text }) => text)))
    return missing(run, keyBelow(path, '0'), 'is not given: the code expects a section, not one value')
  if (keys?.length === 0) return existing

  let target = existing
  if (target === null && isListType(type))
    target = listOf(run, [], type.name === 'Array' ? 'array' : 'list', type.args[0])
  else if (target === null && isDictionaryType(type))
    target = Object.assign(new Dictionary(run.region), { element: type.args[1] })
  else if (target === null)
    target = declared
      ? instantiate(machine, declared, [], site)
      : instantiateModel(machine, type.name, [], site)
  return run.nested(() => fill({ ...binding, depth: depth + 1 }, path, target))
}

function scalar(machine: Machine, path: string, type: Type): Value {
  const { run, settings } = machine
  const text = settings.value(run, path)
  if (typeof text !== 'string') return text
  if (!text && type.name !== 'string') return null
  const { declared } = type
  const member =
    declared && enumMembers(machine, declared).find((name) => name.toLowerCase() === text.toLowerCase())
  const value = declared && member ? enumMember(machine, declared, member) : parseAs(text, type)
  return value ?? missing(run, path, `cannot be read as ${quote(type.name)}`)
}

function fill(binding: Binding, path: string, target: Value): Value {
  const { run, settings, program } = binding.machine
  const keys = settings.keysIn(run, path)
  if (target instanceof Instance && !target.base) return fillObject(binding, path, target, keys ?? [])
  const collection = target instanceof Instance ? target.base : target
  if (!(collection instanceof List || collection instanceof Dictionary))
    return run.unknown('this cannot be bound to settings', target)
  if (!keys) return missing(run, keyBelow(path, '0'))

  const element = collection.element ?? typeNamed('string')
  if (entryModels.has(modelOf(element, program) ?? ''))
    for (const section of settings.sections(path)) settings.taken.add(section)
  for (const key of keys) {
    const item = bound({ ...binding, isComplete: true }, keyBelow(path, key), element, null)
    if (collection instanceof Dictionary) put(run, collection, key, item)
    else if (item !== null) add(run, collection, item)
  }
  return target
}

function fillObject(binding: Binding, path: string, object: Instance, keys: readonly string[]): Instance {
  const { run, settings } = binding.machine
  const left = new Map(keys.map((key) => [key.toLowerCase(), key]))
  for (const [name, slot] of object.fields) {
    const isGiven = left.delete(name.toLowerCase())
    const isField = object.declared?.members.get(name)?.[0]?.node.type === 'variable_declarator'
    if (!slot.type || isField || (!isGiven && (binding.isComplete || object.model))) continue
    run.write(slot, bound(binding, keyBelow(path, name), slot.type, slot.value))
    slot.place = settings.sections(keyBelow(path, name))[0]?.place ?? slot.place
  }
  // The translation reports each key that IdentityServer4 does not know.
  for (const key of object.model ? left.values() : []) {
    const place = settings.sections(keyBelow(path, key))[0]?.place ?? run.place
    object.fields.set(key, { value: null, type: undefined, region: run.region, place })
  }
  return object
}
