import { add, itemsOf, listOf, lookUp, put, remove, spelledAsIn } from '../values/collections.js'
import { equal } from '../values/convert.js'
import { type Run, Thrown } from '../values/run.js'
import {
  Closure,
  type Dictionary,
  Instance,
  type List,
  Unknown,
  unknownAmong,
  type Value,
} from '../values/values.js'
import type { Call } from './call.js'
import { forEach, passes } from './queries.js'

/** Returns the position of an item, unless an unknown number of items stands before it. */
export function positionIn(run: Run, list: List, index: Value): number | Unknown {
  if (typeof index !== 'bigint') return unknownAmong([index]) ?? run.unknown('this index is not worked out')
  run.spend(list.items.length >> 4)
  const doubt = list.doubt ?? unknownAmong(list.items.slice(0, Math.max(Number(index) + 1, 0)))
  if (doubt) return doubt
  if (index < 0n || index >= list.items.length) throw new Thrown(run.unknown('an index is outside its list'))
  return Number(index)
}

/** The methods that change a list. */
export function callList(list: List, { run, name, values }: Call): Value | undefined {
  const [first = null, second = null] = values
  if (name === 'Add' && values.length === 1) {
    const isNew = add(run, list, first)
    return list.form === 'set' ? (unknownAmong(list.items) ?? isNew) : null
  }
  if ((name === 'AddRange' || name === 'UnionWith') && values.length === 1) {
    for (const item of itemsOf(run, first)) add(run, list, item)
    return null
  }
  if (name === 'Insert' && typeof first === 'bigint' && first >= 0n && first <= list.items.length) {
    add(run, list, second, Number(first))
    return null
  }
  if (name === 'ForEach' && first instanceof Closure) {
    forEach(run, itemsOf(run, list), (item) => first.call(item))
    return null
  }

  if (name === 'Clear') return removeWhere(run, list, () => true)
  if (name === 'RemoveAll' || name === 'RemoveWhere')
    return removeWhere(run, list, (item) => passes(run, first, item))
  if (name === 'RemoveAt') {
    const position = positionIn(run, list, first)
    return removeWhere(run, list, (_, index) => (position instanceof Unknown ? position : index === position))
  }
  if (name !== 'Remove') return undefined
  const wanted = spelledAsIn(run, list, first)
  let isFound = false
  const removed = removeWhere(run, list, (item) => {
    const matches = !isFound && equal(run, item, wanted)
    isFound ||= matches === true
    return matches
  })
  return removed instanceof Unknown ? removed : isFound
}

function removeWhere(run: Run, list: List, goes: (item: Value, index: number) => boolean | Unknown): Value {
  const doubt = run.doubtSince(list.region)
  const before = list.items
  run.spend(before.length)
  list.items = before.flatMap((item, index) => {
    const verdict = goes(item, index)
    if (verdict === false) return [item]
    return (verdict === true ? doubt : verdict)?.holding(item) ?? []
  })
  return unknownAmong([...before, ...list.items]) ?? BigInt(before.length - list.items.length)
}

export function callDictionary(dictionary: Dictionary, { run, name, args, values }: Call): Value | undefined {
  const [key = null, second] = values
  if (name === 'Add' && key instanceof Instance && second === undefined) {
    const [first, other] = [...key.fields.values()]
    if (!first || !other) return undefined
    put(run, dictionary, first.value, other.value)
    return null
  }
  if (name === 'Add' || name === 'Remove') {
    if (name === 'Add') put(run, dictionary, key, second ?? null)
    else remove(run, dictionary, key)
    return run.unknown(`the result of ${name} is not worked out`)
  }
  if (!/^(?:ContainsKey|TryGetValue|GetValueOrDefault|TryAdd)$/.test(name)) return undefined

  const found = lookUp(run, dictionary, key)
  if (name === 'GetValueOrDefault') return found ?? second ?? null
  if (name === 'TryGetValue') args[1]?.set?.(found ?? null)
  if (name !== 'TryAdd') return unknownAmong([found]) ?? found !== undefined
  if (found === undefined) put(run, dictionary, key, second ?? null)
  return unknownAmong([found]) ?? found === undefined
}

export function readDictionary(run: Run, dictionary: Dictionary, name: string): Value | undefined {
  if (name !== 'Keys' && name !== 'Values') return undefined
  const parts = [...dictionary.entries.values()].map(({ key, value }) => {
    if (name === 'Values') return value
    return value instanceof Unknown ? value.holding() : key
  })
  return dictionary.doubt?.holding(dictionary) ?? listOf(run, parts)
}
