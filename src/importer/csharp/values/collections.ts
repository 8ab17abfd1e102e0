import type { Type } from '../program/types.js'
import { SyntaxNode } from '../syntax/node.js'
import { convert } from './convert.js'
import { hasTwin } from './duplicates.js'
import type { Run } from './run.js'
import { Dictionary, Instance, List, Sequence, Struct, Unknown, type Value } from './values.js'

export function listOf(run: Run, items: readonly Value[], form: List['form'] = 'list', element?: Type): List {
  const list = Object.assign(new List(run.region), { form, element })
  for (const item of items) add(run, list, item)
  return list
}

export function setOf(run: Run, items: readonly Value[], ignoresCase: boolean, element?: Type): List {
  const set = Object.assign(listOf(run, [], 'set', element), { ignoresCase })
  for (const item of items) add(run, set, item)
  return set
}

/** Returns a text as a set that ignores case has it, and any other value as it is. */
export function spelledAsIn(run: Run, list: Value, value: Value): Value {
  if (!(list instanceof List && list.ignoresCase) || typeof value !== 'string') return value
  run.spend(list.items.length)
  const wanted = value.toUpperCase()
  return list.items.find((item) => typeof item === 'string' && item.toUpperCase() === wanted) ?? value
}

/** Returns whether the item was new. In code that may not run, it is added as an unknown that holds it. */
export function add(run: Run, list: List, given: Value, index = list.items.length): boolean {
  const { place } = run
  const item = spelledAsIn(run, list, convert(run, given, list.element))
  run.spend(1 + ((list.form === 'set' ? list.items.length : list.items.length - index) >> 4))
  const isThere = list.form === 'set' && (list.items.includes(item) || hasTwin(run, list.items, item))
  if (isThere === true) return false
  list.items.splice(index, 0, (run.doubtSince(list.region) ?? (isThere || undefined))?.holding(item) ?? item)
  if (typeof item === 'string') list.places.set(item, place)
  return true
}

/** Returns the items of anything that `foreach` takes. An unknown among them stands for any number of items. */
export function itemsOf(run: Run, value: Value): readonly Value[] {
  if (value instanceof Unknown) return [value]
  if (value instanceof Sequence) return run.nested(value.enumerate)
  if (value instanceof Instance && value.base) return itemsOf(run, value.base)
  if (!(value instanceof List || value instanceof Dictionary))
    return [run.unknown('this is not a collection whose items can be listed', value)]

  const items =
    value instanceof List
      ? [...value.items]
      : [...value.entries.values()].map(({ key, value }) => objectOf(run, { Key: key, Value: value }))
  run.spend(items.length)
  const { doubt } = value
  return doubt ? [...items.map((item) => doubt.holding(item)), doubt] : items
}

const nowhere = new SyntaxNode({
  type: '',
  field: '',
  line: 0,
  source: { file: '', text: '' },
  start: 0,
  end: 0,
})

/** Makes an object of no class, such as a tuple or a pair. */
export function objectOf(
  run: Run,
  fields: Record<string, Value> | Iterable<readonly [string, Value]>,
): Instance {
  const object = new Instance(run.region, nowhere)
  run.spend(8)
  for (const [name, value] of Symbol.iterator in fields ? fields : Object.entries(fields))
    object.fields.set(name, { value, type: undefined, region: run.region })
  return object
}

/** Returns the text under which a dictionary keeps a key. */
function keyFor(run: Run, { ignoresCase }: Dictionary, key: Value): string | Unknown {
  if (key instanceof Unknown) return key.holding()
  if (key instanceof Struct && key.kind === 'enum') return String(key.amount)
  if (typeof key === 'object') return run.unknown('a dictionary with such keys is not worked out')
  return ignoresCase ? String(key).toLowerCase() : String(key)
}

export function put(run: Run, dictionary: Dictionary, key: Value, given: Value): void {
  const value = convert(run, given, dictionary.element)
  const text = keyFor(run, dictionary, key)
  run.spend(4)
  if (text instanceof Unknown) {
    dictionary.doubt ??= text
    dictionary.entries.set(`\0${dictionary.entries.size}`, { key, value })
    return
  }
  const doubt = run.doubtSince(dictionary.region)
  const before = dictionary.entries.get(text)?.value ?? null
  dictionary.entries.set(text, { key, value: doubt ? doubt.holding(before, value) : value })
}

/** Returns `undefined` if the dictionary certainly lacks the key. */
export function lookUp(run: Run, dictionary: Dictionary, key: Value): Value | undefined {
  const text = dictionary.doubt ?? keyFor(run, dictionary, key)
  return text instanceof Unknown ? text.holding(dictionary) : dictionary.entries.get(text)?.value
}

export function remove(run: Run, dictionary: Dictionary, key: Value): void {
  const text = run.doubtSince(dictionary.region) ?? keyFor(run, dictionary, key)
  if (text instanceof Unknown) dictionary.doubt ??= text
  else dictionary.entries.delete(text)
}
