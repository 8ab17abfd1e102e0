import { itemsOf, listOf, put, setOf, spelledAsIn } from '../values/collections.js'
import { convert, equal } from '../values/convert.js'
import { distinct } from '../values/duplicates.js'
import { type Run, Thrown } from '../values/run.js'
import { Closure, Dictionary, Sequence, Unknown, unknownAmong, type Value } from '../values/values.js'
import { type Call, hasOption } from './call.js'

// LINQ. An unknown item stands for any number of items, so whatever is made from one is unknown too.

/** Calls `each` for every item. For an unknown item, the call may or may not happen. */
export function forEach(
  run: Run,
  items: readonly Value[],
  each: (item: Value, index: Value) => Value,
): Value[] {
  let gap: Unknown | undefined
  return items.map((item, index) => {
    if (!(item instanceof Unknown)) return each(item, gap ?? BigInt(index))
    gap = item.holding()
    const result = run.perhaps(item, () => each(item, item.holding())) ?? null
    return new Unknown({ ...item.holding(result), role: result instanceof Unknown ? result.role : item.role })
  })
}

export function passes(
  run: Run,
  test: Value | undefined,
  item: Value,
  index: Value = null,
): boolean | Unknown {
  if (test === undefined) return item instanceof Unknown ? item.holding() : true
  const [verdict] = test instanceof Closure ? forEach(run, [item], () => test.call(item, index)) : [test]
  return typeof verdict === 'boolean'
    ? verdict
    : (unknownAmong([verdict]) ?? run.unknown('this test is not worked out'))
}

const kept = (item: Value, verdict: boolean | Unknown): Value[] =>
  verdict instanceof Unknown ? [verdict.holding(item)] : verdict ? [item] : []

const where = (run: Run, items: readonly Value[], test: Value | undefined) =>
  items.flatMap((item, index) => kept(item, passes(run, test, item, BigInt(index))))

function contains(run: Run, items: readonly Value[], wanted: Value): boolean | Unknown {
  run.spend(items.length)
  const verdicts = items.map((item) => equal(run, item, wanted))
  return verdicts.includes(true) || (unknownAmong(verdicts) ?? false)
}

const not = (verdict: boolean | Unknown) => (verdict instanceof Unknown ? verdict : !verdict)

/** Returns the step of a query that runs only when its result is listed. */
function stepFor({ run, name, values }: Call): ((items: readonly Value[]) => readonly Value[]) | undefined {
  const [first = null] = values
  if (values.length === 0) {
    if (/^(?:AsEnumerable|AsQueryable|AsReadOnly|Cast)$/.test(name)) return (items) => items
    if (name === 'Distinct') return (items) => distinct(run, items)
    return undefined
  }
  if (values.length > 1) return undefined
  if (first instanceof Closure) {
    if (name === 'Select') return (items) => forEach(run, items, first.call)
    if (name === 'SelectMany')
      return (items) => forEach(run, items, first.call).flatMap((part) => itemsOf(run, part))
    if (name === 'Where') return (items) => where(run, items, first)
    return undefined
  }
  if (name === 'Concat') return (items) => [...items, ...itemsOf(run, first)]
  if (name === 'Union') return (items) => distinct(run, [...items, ...itemsOf(run, first)])
  if (name === 'Append') return (items) => [...items, first]
  if (name === 'Prepend') return (items) => [first, ...items]
  if (name === 'Except' || name === 'Intersect')
    return (items) => {
      const others = itemsOf(run, first)
      const keeps = (item: Value) =>
        (name === 'Except' ? not : (verdict: boolean | Unknown) => verdict)(contains(run, others, item))
      return distinct(run, items).flatMap((item) => kept(item, keeps(item)))
    }
  if ((name !== 'Skip' && name !== 'Take') || typeof first !== 'bigint' || first < 0n) return undefined
  return (items) => {
    const doubt = unknownAmong(items.slice(0, Number(first)))
    if (doubt) return items.map((item) => doubt.holding(item))
    return name === 'Skip' ? items.slice(Number(first)) : items.slice(0, Number(first))
  }
}

/** Sorts by whole numbers, or by texts that every culture sorts alike. Otherwise each item's position is unknown. */
function sorted(run: Run, items: readonly Value[], keyOf: Closure): readonly Value[] {
  const keys = forEach(run, items, keyOf.call)
  const isPlain = keys.every((key) => typeof key === 'bigint') || keys.every((key) => typeof key === 'string')
  if (!isPlain) {
    const doubt = unknownAmong(keys) ?? run.unknown('this order is not worked out')
    return items.map((item) => doubt.holding(item))
  }
  run.spend(items.length * 16)
  const compare = (one: Value | undefined, other: Value | undefined) =>
    typeof one === 'string' ? one.localeCompare(String(other), 'en') : Number(one) - Number(other)
  return [...items.entries()].sort(([a], [b]) => compare(keys[a], keys[b])).map(([, item]) => item)
}

export function callQuery(source: Value, call: Call): Value | undefined {
  const { run, name, values, typeArgs } = call
  const [first, second] = values
  const items = () => itemsOf(run, source)
  const step =
    name === 'OrderBy' && first instanceof Closure && !second
      ? (all: readonly Value[]) => sorted(run, all, first)
      : stepFor(call)
  if (step)
    return new Sequence(() => {
      const result = step(items())
      run.spend(result.length)
      return result.map((item) => convert(run, item, name === 'Cast' ? typeArgs[0] : undefined))
    })

  if (
    name === 'ToDictionary' &&
    first instanceof Closure &&
    values.every((value) => value instanceof Closure)
  ) {
    const dictionary = new Dictionary(run.region)
    forEach(run, items(), (item) => {
      put(run, dictionary, first.call(item), second instanceof Closure ? second.call(item) : item)
      return null
    })
    return dictionary
  }
  if (second !== undefined) return undefined
  if (/^To(?:Immutable)?(?:List|Array)$/.test(name))
    return listOf(run, items(), name === 'ToList' ? 'list' : 'array')
  if (name === 'ToHashSet') return setOf(run, items(), hasOption(values, 'IgnoreCase'))
  if (name === 'Contains' && first !== undefined)
    return contains(run, items(), spelledAsIn(run, source, first))
  if (name === 'ConvertAll' && first instanceof Closure) return listOf(run, forEach(run, items(), first.call))
  if (name === 'All') {
    const verdicts = items().map((item) => passes(run, first, item))
    return !verdicts.includes(false) && (unknownAmong(verdicts) ?? true)
  }
  if (!/^(?:Any|Exists|Count|Find(?:All)?|(?:First|Last|Single)(?:OrDefault)?)$/.test(name)) return undefined

  const matches = where(run, items(), first)
  const doubt = unknownAmong(matches)
  const isKnown = (item: Value) => !(item instanceof Unknown)
  if (name === 'FindAll') return listOf(run, matches)
  if (name === 'Count') return doubt ?? BigInt(matches.length)
  if (name === 'Any' || name === 'Exists') return matches.some(isKnown) || (doubt ?? false)

  const found = name.startsWith('Single')
    ? (matches.find(isKnown) ?? matches[0])
    : matches.at(name.startsWith('Last') ? -1 : 0)
  if (found instanceof Unknown) return found.holding(listOf(run, matches))
  if (found === undefined && !/Find|OrDefault/.test(name))
    throw new Thrown(run.unknown(`${name} finds nothing`))
  return found ?? null
}

/** The static methods of `Enumerable` and `Array`. */
export function callQueryType(call: Call): Value | undefined {
  const { run, name, args, values, typeArgs } = call
  const [first, count] = values
  if (name === 'Empty') return listOf(run, [], 'array', typeArgs[0])
  if (first === undefined) return undefined
  if (name !== 'Range' && name !== 'Repeat')
    return callQuery(first, { ...call, args: args.slice(1), values: values.slice(1) })
  if (typeof count !== 'bigint' || count < 0n) return unknownAmong(values)
  run.spend(Number(count))
  const at = (index: number) =>
    name === 'Range' && typeof first === 'bigint' ? first + BigInt(index) : first
  return listOf(
    run,
    Array.from({ length: Number(count) }, (_, index) => at(index)),
    'array',
  )
}
