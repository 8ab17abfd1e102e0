import { isDeepStrictEqual } from 'node:util'
import { formatPath } from '../../../server/config/problems/problem.js'
import { describePlace, type FindingKind, type Place } from '../../core/findings.js'
import { type EntryKind, entryModels, kindOf } from '../library/models.js'
import type { SyntaxNode } from '../syntax/node.js'
import type { Run } from '../values/run.js'
import { type Instance, Unknown } from '../values/values.js'
import { type PlainEntry, plainEntry } from './plain.js'

interface Subject {
  readonly kind: EntryKind | undefined
  readonly name: string | undefined
  readonly place: Place
}

/** An entry that is imported. */
export interface Accepted extends Subject {
  readonly kind: EntryKind
  readonly entry: PlainEntry
}

/** An entry that is held back, or code that may define more. */
export interface Refused extends Subject {
  readonly message: string
  /** The settings that it needs. */
  readonly keys: readonly string[]
}

/** A finding about entries that are imported all the same. */
interface Remark {
  readonly kind: FindingKind
  readonly place: Place
  readonly message: string
}

export interface Outcomes {
  readonly accepted: readonly Accepted[]
  readonly refused: readonly Refused[]
  readonly remarks: readonly Remark[]
}

const nameValueOf = ({ fields, model }: Instance) =>
  fields.get(entryModels.get(model ?? '')?.nameKey ?? '')?.value

export function nameOf(object: Instance): string | undefined {
  const name = nameValueOf(object)
  return typeof name === 'string' ? name.slice(0, 450) : undefined
}

export const hasNoName = (object: Instance): boolean => nameValueOf(object) === null

const idOf = ({ place, reason }: Unknown) => `${describePlace(place)} ${reason}`

/** Gives each entry one outcome: the first that is decided. A getter makes the same entry anew each time it is read. */
export class Ledger implements Outcomes {
  readonly accepted: Accepted[] = []
  readonly refused: Refused[] = []
  readonly remarks: Remark[] = []
  readonly #run: Run
  /** The entries that have an outcome, by the `new` that made them and then by their name. */
  readonly #settled = new Map<SyntaxNode, Map<string, PlainEntry[]>>()
  readonly #explained = new Set<string>()

  constructor(run: Run) {
    this.#run = run
  }

  #keyOf(object: Instance): string {
    const name = nameValueOf(object)
    return name instanceof Unknown ? idOf(name) : (nameOf(object) ?? '')
  }

  #settle(object: Instance): PlainEntry[] {
    const byName = this.#settled.get(object.site) ?? new Map<string, PlainEntry[]>()
    const versions = byName.get(this.#keyOf(object)) ?? []
    this.#settled.set(object.site, byName.set(this.#keyOf(object), versions))
    return versions
  }

  isSettled(object: Instance): boolean {
    return this.#settled.get(object.site)?.has(this.#keyOf(object)) === true
  }

  /** Whether the `new` that made an object has made any entry with an outcome. */
  isSiteSettled({ site }: Instance): boolean {
    return this.#settled.has(site)
  }

  /** Imports an entry, unless a part of it is unknown. */
  accept(object: Instance): void {
    const entry = plainEntry(this.#run, object)
    const [gap] = entry.gaps
    const kind = kindOf(object)
    if (gap) this.#hold(object, formatPath(gap.path) || 'it', gap.doubt, entry)
    if (gap || !kind) return

    const versions = this.#settle(object)
    this.#run.spend(versions.length * 50)
    if (versions.some(({ value }) => isDeepStrictEqual(value, entry.value))) return
    versions.push(entry)
    this.accepted.push({ kind, name: nameOf(object), place: object.site.place, entry })
  }

  /** Holds back an entry that may not be in its list, or may have been changed. */
  doubt(object: Instance, doubt: Unknown): void {
    this.#hold(object, 'it', doubt, plainEntry(this.#run, object))
  }

  /** Does the same without looking for more missing settings, and so without any cost. */
  holdBack(object: Instance, doubt: Unknown): void {
    this.#hold(object, 'it', doubt, undefined)
  }

  #hold(object: Instance, part: string, doubt: Unknown, entry: PlainEntry | undefined): void {
    const keys = [doubt, ...(entry?.gaps ?? []).map((gap) => gap.doubt)].flatMap(({ keys }) => keys)
    this.#explain(kindOf(object), doubt)
    this.refuse(object, `${part} cannot be worked out: ${doubt.reason}`, doubt.place, keys)
  }

  refuse(
    object: Instance,
    message: string,
    place: Place = object.site.place,
    keys: readonly string[] = [],
  ): void {
    if (this.isSettled(object)) return
    this.#settle(object)
    this.refused.push({ kind: kindOf(object), name: nameOf(object), place, message, keys })
  }

  #explain(kind: EntryKind | undefined, doubt: Unknown): void {
    for (const each of [kind, undefined]) this.#explained.add(`${each} ${idOf(doubt)}`)
  }

  /** Reports code that may define entries, unless one of that kind has been held back for the same reason. */
  leaveOpen(kind: EntryKind | undefined, doubt: Unknown): void {
    if (this.#explained.has(`${kind} ${idOf(doubt)}`)) return
    this.#explain(kind, doubt)
    const { place, reason, keys } = doubt
    this.refused.push({ kind, name: undefined, place, message: `cannot be worked out: ${reason}`, keys })
  }
}
