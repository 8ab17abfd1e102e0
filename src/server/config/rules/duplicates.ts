import { itemsOf } from '../problems/draft.js'
import { at, formatPath, type Path, type Problem, quote } from '../problems/problem.js'

/** A name and its place in the config. Two equal names are allowed if they have the same `owner`. */
export interface Named {
  readonly path: Path
  readonly name: string
  readonly owner: unknown
}

export function namesIn<Key extends string>(
  list: string,
  items: readonly ({ readonly [key in Key]?: string } | undefined)[] | undefined,
  key: Key,
): Named[] {
  return itemsOf(items).flatMap(([index, item]) => {
    const name = item[key]
    return name === undefined ? [] : [{ path: [list, index, key], name, owner: item }]
  })
}

export function* duplicates(names: readonly Named[], normalize = (name: string) => name): Iterable<Problem> {
  const seen = new Map<string, Named>()
  for (const entry of names) {
    const key = normalize(entry.name)
    const first = seen.get(key)
    if (!first) seen.set(key, entry)
    else if (first.owner !== entry.owner) {
      yield at(entry.path, `${quote(entry.name)} is taken by ${formatPath(first.path)}. Change or remove one`)
    }
  }
}
