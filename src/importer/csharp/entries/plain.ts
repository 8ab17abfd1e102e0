import type { Path } from '../../../server/config/problems/problem.js'
import type { Place } from '../../core/findings.js'
import { propertiesOf } from '../library/models.js'
import type { Run } from '../values/run.js'
import { Dictionary, Instance, List, Struct, Unknown, type Value } from '../values/values.js'

export interface Gap {
  readonly path: Path
  readonly doubt: Unknown
}

/** An entry in the shape of IdentityServer4's JSON. It is of no use if it has gaps. */
export interface PlainEntry {
  readonly value: Record<string, unknown>
  readonly gaps: readonly Gap[]
  placeOf(path: Path): Place
}

export function plainEntry(run: Run, entry: Instance): PlainEntry {
  const gaps: Gap[] = []
  const places = new Map<string, Place>()

  function plain(value: Value, path: Path, place?: Place): unknown {
    run.spend()
    if (place) places.set(path.join('.'), place)
    const gap = (doubt: Unknown) => void gaps.push({ path, doubt })
    const odd = () =>
      gap(new Unknown({ place: placeOf(path), reason: 'this kind of value is not worked out' }))
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value
    if (typeof value !== 'object') return String(value)
    if (value instanceof Unknown) return gap(value)
    if (value instanceof Struct && value.kind === 'enum') return value.text
    if (value instanceof Struct && value.kind === 'DateTime') return new Date(value.amount).toISOString()
    if (value instanceof Struct && value.kind === 'now')
      return gap(new Unknown({ place: placeOf(path), reason: 'it depends on when the app started' }))
    if (path.length > 4) return odd()

    const content = value instanceof Instance && !value.model ? value.base : value
    if (content instanceof List) {
      if (content.doubt) gap(content.doubt)
      return content.items.map((item, index) =>
        plain(item, [...path, index], item instanceof Instance ? item.site.place : content.places.get(item)),
      )
    }
    if (content instanceof Dictionary) {
      if (content.doubt) gap(content.doubt)
      const pairs = [...content.entries.values()].filter(({ key }) => typeof key === 'string')
      return Object.fromEntries(pairs.map(({ key, value }) => [key, plain(value, [...path, String(key)])]))
    }
    if (!(content instanceof Instance)) return odd()
    if (content.doubt) gap(content.doubt)
    return Object.fromEntries(
      [...content.fields].flatMap(([name, slot]) => {
        // The translation reports what IdentityServer4 does not know, such as the properties of a subclass.
        if (!Object.hasOwn(propertiesOf(content.model), name)) {
          if (slot.place) places.set([...path, name].join('.'), slot.place)
          return slot.place && /^[^_a-z]/.test(name) ? [[name, null]] : []
        }
        const isCollection = slot.value instanceof List || slot.value instanceof Dictionary
        return slot.place || isCollection ? [[name, plain(slot.value, [...path, name], slot.place)]] : []
      }),
    )
  }

  function placeOf(path: Path): Place {
    return path.length === 0 ? entry.site.place : (places.get(path.join('.')) ?? placeOf(path.slice(0, -1)))
  }
  return { value: Object(plain(entry, [])), gaps, placeOf }
}
