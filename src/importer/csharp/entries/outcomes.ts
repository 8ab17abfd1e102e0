import { isDeepStrictEqual } from 'node:util'
import { formatPath } from '../../../server/config/problems/problem.js'
import { describePlace, type Place } from '../../core/findings.js'
import type { Machine, Registration } from '../evaluate/scope.js'
import { type EntryKind, entryModels, kindOf } from '../library/models.js'
import type { SyntaxNode } from '../syntax/node.js'
import { itemsOf } from '../values/collections.js'
import { Abandoned } from '../values/run.js'
import { Dictionary, Instance, List, Sequence, Unknown, type Value } from '../values/values.js'
import { type PlainEntry, plainEntry } from './plain.js'
import { creationsIn, type Evaluation, kindOfType, type Root, usersOf } from './roots.js'

/** An entry that is imported. */
export interface Accepted {
  readonly kind: EntryKind
  readonly name: string | undefined
  readonly place: Place
  readonly entry: PlainEntry
}

/** An entry that is held back, or code that may define more. */
export interface Refused {
  readonly kind: EntryKind | undefined
  readonly name: string | undefined
  readonly place: Place
  readonly message: string
  /** The settings that it needs. */
  readonly keys: readonly string[]
}

export interface Outcomes {
  readonly accepted: Accepted[]
  readonly refused: Refused[]
}

const nameOf = ({ fields, model }: Instance) => {
  const name = fields.get(entryModels.get(model ?? '')?.nameKey ?? '')?.value
  return typeof name === 'string' ? name.slice(0, 450) : name === null ? null : undefined
}

const unused = 'Name its file without the code that starts the server to import it all the same'

/** Decides what becomes of every entry that the code makes. None is left out in silence. */
export function outcomesOf(machine: Machine, { candidates, roots, abandoned }: Evaluation): Outcomes {
  const { run, program } = machine
  const outcomes: Outcomes = { accepted: [], refused: [] }
  /** The entries that have an outcome, by the `new` that made them and by their name. */
  const settled = new Map<SyntaxNode, Map<string | null | undefined, PlainEntry[]>>()
  const explained = new Set<string>()
  const isSettled = (object: Instance) => {
    const name = nameOf(object)
    return name === undefined ? settled.has(object.site) : settled.get(object.site)?.has(name) === true
  }
  function settle(object: Instance): PlainEntry[] {
    const byName = settled.get(object.site) ?? new Map<string | null | undefined, PlainEntry[]>()
    const versions = byName.get(nameOf(object)) ?? []
    settled.set(object.site, byName.set(nameOf(object), versions))
    return versions
  }
  const idOf = ({ place, reason }: Unknown) => `${describePlace(place)} ${reason}`

  function refuse(object: Instance, why: string | Unknown, part = '', keys: readonly string[] = []): void {
    if (why instanceof Unknown) explained.add(idOf(why))
    if (isSettled(object)) return
    settle(object)
    const [kind, name] = [kindOf(object), nameOf(object) ?? undefined]
    if (typeof why === 'string')
      outcomes.refused.push({ kind, name, place: object.site.place, message: why, keys })
    else {
      const message = `${part || 'it'} cannot be worked out: ${why.reason}`
      outcomes.refused.push({ kind, name, place: why.place, message, keys: [...why.keys, ...keys] })
    }
  }
  function hold(object: Instance, doubt?: Unknown, entry = plainEntry(run, object)): void {
    const [first] = entry.gaps
    const keys = entry.gaps.flatMap((gap) => gap.doubt.keys)
    const why = doubt ?? first?.doubt
    if (why)
      refuse(object, why, doubt ? 'whether it is in use, and as what,' : formatPath(first?.path ?? []), keys)
  }
  function accept(object: Instance): void {
    const entry = plainEntry(run, object)
    const kind = kindOf(object)
    if (entry.gaps.length > 0 || !kind) {
      hold(object, undefined, entry)
      return
    }
    const versions = settle(object)
    run.spend(versions.length * 50)
    if (versions.some(({ value }) => isDeepStrictEqual(value, entry.value))) return
    versions.push(entry)
    outcomes.accepted.push({ kind, name: nameOf(object) ?? undefined, place: object.site.place, entry })
  }
  function leaveOpen(kind: EntryKind | undefined, doubt: Unknown): void {
    if (explained.has(idOf(doubt))) return
    explained.add(idOf(doubt))
    outcomes.refused.push({
      kind,
      name: undefined,
      place: doubt.place,
      message: `cannot be worked out: ${doubt.reason}`,
      keys: doubt.keys,
    })
  }

  const uncertain: [Instance, Unknown][] = []
  const open: [EntryKind | undefined, Unknown][] = []
  /** Returns the entries that are certainly in a value. The others are noted as uncertain. */
  function entriesIn(
    value: Value,
    kind: EntryKind | undefined,
    doubt: Unknown | undefined,
    isExpected: boolean,
  ): Instance[] {
    const found: Instance[] = []
    const pending = new Set([doubt ? doubt.holding(value) : value])
    for (const part of pending) {
      if (part instanceof Instance && kindOf(part)) found.push(part)
      else if (part instanceof Unknown) {
        const held = [...run.reachable(part, (inner) => !kindOf(inner))].filter(
          (inner) => inner instanceof Instance && kindOf(inner),
        )
        for (const object of held) if (object instanceof Instance) uncertain.push([object, part])
        if (isExpected && held.length === 0) open.push([kind, part])
      } else if (part instanceof Dictionary)
        for (const { value: inner } of part.entries.values()) pending.add(part.doubt?.holding(inner) ?? inner)
      else if (part instanceof List || part instanceof Sequence || (part instanceof Instance && part.base))
        for (const item of itemsOf(run, part)) pending.add(item)
    }
    return found
  }
  /** Each part has its own allowance of steps, so that one which is too large does not stop the others. */
  function guarded(kind: EntryKind | undefined, place: Place, work: () => void): void {
    run.restart()
    run.place = place
    try {
      work()
    } catch (error) {
      if (!(error instanceof Abandoned)) throw error
      leaveOpen(kind, error.doubt)
    }
  }

  const registered = new Set<EntryKind | undefined>()
  const replaced: [Instance, Registration][] = []
  for (const [index, { kind, value, place, doubt }] of machine.registrations.entries()) {
    const later =
      kind &&
      machine.registrations
        .slice(index + 1)
        .findLast((other) => other.kind === kind && other.place.file === place.file)
    guarded(kind, place, () => {
      const found = entriesIn(value, kind, doubt ?? (later ? later.doubt : undefined), true)
      if (kind && !(value instanceof Unknown && value.holds.length === 0)) registered.add(kind)
      for (const object of found) {
        registered.add(kindOf(object))
        if (later) replaced.push([object, later])
        else accept(object)
      }
    })
  }
  for (const [object] of uncertain) registered.add(kindOf(object))

  const isHostGiven =
    machine.registrations.length > 0 ||
    program.sources.files.some(({ text }) => /\.AddIdentityServer\s*\(/.test(text))
  const listed = new Set(roots.map(({ listKind }) => listKind))
  function whyUnused({ member, listKind }: Root, kind: EntryKind | undefined): string | undefined {
    const isPrivate = member.modifiers.includes('private')
    if (isHostGiven && (kind === 'users' || registered.has(kind) || usersOf(member, machine).length === 0))
      return `the code never registers ${member.name}. ${unused}`
    if (isPrivate && usersOf(member, machine).length === 0)
      return `${member.name} is private, and nothing uses it`
    return !listKind && listed.has(kind) ? `no list includes ${member.name}` : undefined
  }
  const dead: [Instance, string][] = []
  for (const root of roots) {
    const { member, value, listKind } = root
    const reasons = new Map<EntryKind | undefined, string | undefined>()
    const why = (kind: EntryKind | undefined) =>
      reasons.has(kind) ? reasons.get(kind) : reasons.set(kind, whyUnused(root, kind)).get(kind)
    guarded(listKind, member.node.place, () => {
      const isUsed = listKind !== undefined && !why(listKind)
      for (const object of entriesIn(value, listKind, undefined, isUsed)) {
        const reason = why(kindOf(object))
        if (reason) dead.push([object, reason])
        else if (listKind || !isSettled(object)) accept(object)
      }
    })
  }

  for (const [object, doubt] of uncertain)
    guarded(kindOf(object), object.site.place, () => hold(object, doubt))
  for (const [object, { method, place }] of replaced)
    refuse(
      object,
      `the call of ${method} on line ${place.line} replaces its list, as the last one does in IdentityServer4`,
    )
  for (const [object, reason] of dead) refuse(object, reason)
  for (const object of machine.created.filter(kindOf)) {
    // An object without a name is a template, or is read for its defaults.
    if (object.doubt) refuse(object, object.doubt)
    else if (nameOf(object) !== null && !isCopied(object))
      refuse(object, 'the code makes it, but puts it in no list that is used')
  }
  function isCopied(object: Instance): boolean {
    const isStandard = /\bIdentityResources\s*\./.test(object.site.get('type')?.text ?? '')
    return (
      isStandard &&
      outcomes.accepted.some(({ kind, name }) => kind === 'identityResources' && name === nameOf(object))
    )
  }

  const made = new Set(machine.created.map(({ site }) => site))
  for (const member of candidates) {
    const doubt = abandoned.get(member)
    if (doubt) explained.add(idOf(doubt))
    const sites = creationsIn(member, program).filter(([site]) => !made.has(site))
    for (const [site, type] of sites) {
      const kind = kindOfType(type, program) ?? entryModels.get(type.name)?.kind
      const why = doubt
        ? `cannot be worked out: ${doubt.reason} (line ${doubt.place.line})`
        : run.isExhausted
          ? 'is not reached within the limit on steps'
          : 'is in code that does not run with these settings'
      const message =
        type.origin === 'entity'
          ? "is one of Entity Framework's rows, which are not read from code. Import the database"
          : why
      outcomes.refused.push({ kind, name: writtenName(site), place: site.place, message, keys: [] })
    }
    if (doubt && sites.length === 0) explained.delete(idOf(doubt))
  }
  for (const [kind, doubt] of open) leaveOpen(kind, doubt)
  for (const [member, doubt] of abandoned)
    if (member.context.unit.isNamed || !doubt.reason.includes('throws')) leaveOpen(undefined, doubt)
  return outcomes
}

/** Returns the name of an entry that was never made, if it stands in the code as a literal. */
function writtenName(site: SyntaxNode): string | undefined {
  const assigned = site
    .get('initializer')
    ?.children.find((part) => /^(?:ClientId|Name|Username)$/.test(part.get('left')?.text ?? ''))
  const isResource = /Resource$|Scope$/.test(site.get('type')?.text ?? '')
  const written =
    assigned?.get('right') ?? (isResource ? site.get('arguments')?.children[0]?.children.at(-1) : undefined)
  return written?.type === 'string_literal' ? written.text.slice(1, -1).slice(0, 450) : undefined
}
