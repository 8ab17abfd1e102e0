import { keyBelow, missing } from '../library/settings.js'
import { typeNamed } from '../program/types.js'
import type { SyntaxNode } from '../syntax/node.js'
import { listOf } from '../values/collections.js'
import { defaultOf, textOf } from '../values/convert.js'
import { Section, Unknown, unknownAmong, type Value } from '../values/values.js'
import { bind, bindInto } from './binding.js'
import type { Invocation, Scope } from './scope.js'

// `IConfiguration`, and the dictionaries that stand for it.

export function environmentName({ machine, run }: Scope): Value {
  const key = 'ASPNETCORE_ENVIRONMENT'
  const name = machine.settings.given(key)
  return name === undefined ? (machine.settings.environment ?? missing(run, key)) : (name ?? 'Production')
}

export function readSection({ machine, run }: Scope, { path }: Section, name: string): Value | undefined {
  if (name === 'Value') return machine.settings.value(run, path)
  if (name === 'Key') return path.slice(path.lastIndexOf(':') + 1)
  return name === 'Path' ? path : undefined
}

export function indexSection(
  { machine, run }: Scope,
  { path, type }: Section,
  index: Value,
  site: SyntaxNode,
): Value {
  const key = textOf(run, index)
  if (key instanceof Unknown) return key
  const element = type?.args[1]
  return element
    ? bind(machine, keyBelow(path, key), element, site)
    : machine.settings.value(run, keyBelow(path, key))
}

const inferredTypes = new Map(Object.entries({ boolean: 'bool', bigint: 'int', string: 'string' }))

export function callSection(
  section: Section,
  { scope, node, run, name, args, values, typeArgs: [type] }: Invocation,
): Value | undefined {
  const { machine } = scope
  const [first = null, second] = values
  const path = typeof first === 'string' ? keyBelow(section.path, first) : section.path
  if (first instanceof Unknown && name !== 'Bind') return first.holding()

  if (name === 'GetSection' || name === 'GetRequiredSection') return new Section(path)
  if (name === 'GetConnectionString')
    return machine.settings.value(run, keyBelow(keyBelow(section.path, 'ConnectionStrings'), String(first)))
  if (name === 'Get' && type) return bind(machine, path, type, node)
  if (name === 'GetValue') {
    const inferred = inferredTypes.get(typeof second)
    const wanted = type ?? (inferred ? typeNamed(inferred) : undefined)
    return (
      wanted &&
      (bind(machine, path, wanted, node) ?? (second === undefined ? defaultOf(run, wanted) : second))
    )
  }
  if (name === 'Bind') {
    const target = second ?? first
    if (second !== undefined && first instanceof Unknown) run.spoil(target, first)
    else bindInto(machine, path, target, node)
    return null
  }
  if (name === 'GetChildren' || name === 'Exists') {
    const keys = machine.settings.keysIn(run, path)
    if (!keys) return missing(run, name === 'Exists' ? path : keyBelow(path, '0'))
    if (name === 'Exists') return keys.length > 0 || machine.settings.value(run, path) !== null
    return listOf(
      run,
      keys.map((key) => new Section(keyBelow(path, key))),
    )
  }
  if (!/^(?:ContainsKey|TryGetValue|GetValueOrDefault)$/.test(name)) return undefined
  const value = indexSection(scope, section, first, node)
  if (name === 'GetValueOrDefault') return value ?? second ?? null
  args[1]?.set?.(value)
  return unknownAmong([value]) ?? value !== null
}
