import { isDeepStrictEqual } from 'node:util'
import { unreadable } from '../../../server/config/formats/source.js'
import type { Place } from '../../core/findings.js'
import { limits } from '../syntax/limits.js'
import type { Accepted, Outcomes, Refused } from './ledger.js'

type IsDefined = (symbol: string, place: Place) => boolean

/**
 * Reads the code once for each way in which its `#if` symbols may be defined, and keeps the entries that come out the
 * same in all. `given` answers for the symbols that the operator has set.
 */
export function inEveryBuild(
  given: (symbol: string) => boolean | undefined,
  read: (isDefined: IsDefined) => Outcomes,
): Outcomes {
  const open = new Map<string, Place>()
  const builds: Outcomes[] = []
  // The bits of `build` say which symbols are defined. A build may meet more symbols, which adds further builds.
  for (let build = 0; build < 2 ** open.size; build++) {
    builds.push(
      read((symbol, place) => {
        const answer = given(symbol)
        if (answer !== undefined) return answer
        if (!open.has(symbol)) open.set(symbol, place)
        if (open.size <= limits.openSymbols) return (build & (1 << [...open.keys()].indexOf(symbol))) !== 0
        const flags = [...open.keys()].map((name) => `--set ${name}=false`).join(' ')
        const message = `#if has more than the limit of ${limits.openSymbols} open symbols. Say true or false for each: ${flags}`
        throw unreadable(place.file, { line: place.line, message })
      }),
    )
  }
  const [first, ...others] = builds
  if (!first || others.length === 0) return first ?? { accepted: [], refused: [], remarks: [] }

  const idOf = ({ kind, name, place }: Accepted | Refused) =>
    `${kind} ${name ?? `${place.file}:${place.line}`}`
  const byId = builds.map(({ accepted }) => {
    const values = new Map<string, unknown[]>()
    for (const entry of accepted)
      values.set(idOf(entry), [...(values.get(idOf(entry)) ?? []).slice(0, 8), entry.entry.value])
    return values
  })
  const differsBy = (id: string) =>
    [...open].filter((_, bit) =>
      byId.some((values, build) => !isDeepStrictEqual(values.get(id), byId[build ^ (1 << bit)]?.get(id))),
    )

  const refused = new Map<string, Refused>()
  for (const entry of builds.flatMap(({ accepted }) => accepted)) {
    const symbols = differsBy(idOf(entry))
    const [[symbol, place] = []] = symbols
    const message = `it depends on #if ${symbol}. Say whether the build defined that, with true or false`
    if (place) refused.set(idOf(entry), { ...entry, place, message, keys: symbols.map(([name]) => name) })
  }
  const accepted = first.accepted.filter((entry) => !refused.has(idOf(entry)))
  const known = new Set([...refused.keys(), ...first.refused.map(idOf)])
  const rest = others
    .flatMap((build) => build.refused)
    .filter((entry) => !known.has(idOf(entry)) && known.add(idOf(entry)))
  return {
    accepted,
    remarks: first.remarks,
    refused: [...refused.values(), ...first.refused.filter((entry) => !refused.has(idOf(entry))), ...rest],
  }
}
