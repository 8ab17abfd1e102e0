import { describePlace, type Place } from '../../core/findings.js'
import { lastNameIn } from '../evaluate/names.js'
import type { Machine } from '../evaluate/scope.js'
import { type EntryKind, entryModels, kindOf } from '../library/models.js'
import { isPrivate, type Member } from '../program/declarations.js'
import type { SyntaxNode } from '../syntax/node.js'
import { itemsOf } from '../values/collections.js'
import type { Run } from '../values/run.js'
import { Dictionary, Instance, List, Sequence, Unknown, type Value } from '../values/values.js'
import { hasNoName, Ledger, nameOf, type Outcomes } from './ledger.js'
import { creationsIn, kindOfType, usersOf } from './members.js'
import type { Evaluation, Root } from './roots.js'

/** Decides what becomes of every entry that the code makes. None is left out in silence. */
export function outcomesOf(machine: Machine, evaluation: Evaluation): Outcomes {
  const { run } = machine
  const ledger = new Ledger(run)
  // Refusals wait until every list has been seen, because another list may hold the same entry for certain.
  const refusals: (() => void)[] = []
  const gaps: [EntryKind | undefined, Unknown][] = []

  /** Each step has its own allowance, so that one list which is too large does not stop the others. */
  function guarded(kind: EntryKind | undefined, place: Place, work: () => void): void {
    run.place = place
    const doubt = run.attempt(work)
    if (doubt) gaps.push([kind, doubt])
  }
  const doubtLater = (object: Instance, doubt: Unknown) =>
    refusals.push(() => guarded(kindOf(object), object.site.place, () => ledger.doubt(object, doubt)))

  const registered = new Set<EntryKind | undefined>()
  const lastCalls = new Map(machine.registrations.map((call) => [`${call.kind} ${call.place.file}`, call]))
  for (const call of machine.registrations) {
    const { kind, value, place, method } = call
    const last = (kind && lastCalls.get(`${kind} ${place.file}`)) ?? call
    guarded(kind, place, () => {
      const { certain, uncertain, unknown } = contentOf(
        run,
        (call.doubt ?? last.doubt)?.holding(value) ?? value,
      )
      if (!(value instanceof Unknown)) registered.add(kind)
      for (const object of [...certain, ...uncertain.keys()])
        if (kind || nameOf(object)) registered.add(kindOf(object))
      for (const [object, doubt] of uncertain) doubtLater(object, doubt)
      for (const doubt of unknown) gaps.push([kind, doubt])

      const replaced = `the call of ${method} on line ${last.place.line} replaces its list, as in IdentityServer4`
      for (const object of certain) {
        if (last === call) ledger.accept(object)
        else refusals.push(() => ledger.refuse(object, replaced))
      }
    })
  }

  const whyUnused = usageIn(machine, evaluation, registered)
  for (const root of evaluation.roots) {
    const { member, value, listKind } = root
    guarded(listKind, member.node.place, () => {
      const { certain, uncertain, unknown } = contentOf(run, value)
      const before = ledger.accepted.length
      const definesEntries = certain.length + uncertain.size > 0
      if (
        listKind &&
        (definesEntries || (member.context.unit.isNamed && member.body)) &&
        !whyUnused(root, listKind)
      )
        for (const doubt of unknown) gaps.push([listKind, doubt])

      for (const object of [...certain, ...uncertain.keys()]) {
        const [reason, doubt] = [whyUnused(root, kindOf(object)), uncertain.get(object)]
        if (!listKind && isRepeat(ledger, object)) continue
        if (reason) refusals.push(() => ledger.refuse(object, reason))
        else if (doubt) doubtLater(object, doubt)
        else ledger.accept(object)
      }
      if (ledger.accepted.length > before) noteUsers(machine, ledger, member)
    })
  }

  for (const refuse of refusals) refuse()
  refuseLeftovers(machine, ledger)
  refuseUnreached(machine, ledger, evaluation)
  for (const [kind, doubt] of gaps) ledger.leaveOpen(kind, doubt)
  for (const [{ context }, doubt] of evaluation.abandoned)
    if (context.unit.isNamed || !evaluation.throwing.has(doubt)) ledger.leaveOpen(undefined, doubt)
  for (const list of machine.unread) {
    const message = `what the code does with ApiAuthorization's ${lastNameIn(list)} here is not read. Do the same after the import`
    ledger.remarks.push({ kind: 'dropped', place: list.place, message })
  }
  return ledger
}

/** Whether an object is an entry that has its outcome, made once more by code that only looks entries up. */
const isRepeat = (ledger: Ledger, object: Instance) =>
  nameOf(object) === undefined ? ledger.isSiteSettled(object) : ledger.isSettled(object)

/** Sorts a list's content into the entries that are in it, those that may be, and what may be anything. */
function contentOf(run: Run, list: Value) {
  const certain: Instance[] = []
  const uncertain = new Map<Instance, Unknown>()
  const unknown: Unknown[] = []
  const isEntry = (value: Value): value is Instance => kindOf(value) !== undefined

  const pending = new Set([list])
  for (const part of pending) {
    if (part instanceof Unknown) {
      const held = [...run.reachable(part, (inner) => !isEntry(inner))].filter(isEntry)
      for (const object of held) uncertain.set(object, part)
      if (held.length === 0) unknown.push(part)
    } else if (part instanceof Dictionary) {
      for (const { value } of part.entries.values()) pending.add(part.doubt?.holding(value) ?? value)
    } else if (part instanceof List || part instanceof Sequence || (part instanceof Instance && part.base)) {
      for (const item of itemsOf(run, part)) pending.add(item)
    } else if (part instanceof Instance && kindOf(part)) certain.push(part)
    else if (part !== null) {
      const place = part instanceof Instance && part.declared ? part.site.place : run.place
      unknown.push(new Unknown({ place, reason: "its class is not known to be one of IdentityServer4's" }))
    }
  }
  for (const object of certain) uncertain.delete(object)
  return { certain, uncertain, unknown }
}

/** Returns a function that says why a root's entries were not in use. Importing those would revive dead clients. */
function usageIn(machine: Machine, { roots }: Evaluation, registered: ReadonlySet<EntryKind | undefined>) {
  const isHostGiven =
    machine.registrations.length > 0 ||
    machine.program.sources.files.some(({ text }) => /\.AddIdentityServer\s*\(/.test(text))
  const listed = new Set(
    roots.flatMap(({ listKind, value }) =>
      value === null || (value instanceof Unknown && value.holds.length === 0) ? [] : listKind,
    ),
  )
  const isNamedNowhere = (member: Member) => usersOf(member, machine).length === 0

  return ({ member, listKind }: Root, kind: EntryKind | undefined): string | undefined => {
    const { name } = member
    if (isHostGiven && (kind === 'users' || registered.has(kind) || isNamedNowhere(member)))
      return `the code never registers ${name}. To import it all the same, name its file without the code that starts the server`
    if (isPrivate(member) && isNamedNowhere(member)) return `${name} is private, and nothing uses it`
    return !listKind && listed.has(kind) ? `no list includes ${name}` : undefined
  }
}

/** Changes to a static field are followed. Those to what a method returns are not, unless the result is registered. */
function noteUsers(machine: Machine, ledger: Ledger, member: Member): void {
  const users = member.kind === 'field' && member.isStatic ? [] : usersOf(member, machine)
  const user = users.find(
    ({ kind, context }) => kind !== 'constructor' || context.owner !== member.context.owner,
  )
  if (!user) return
  const message = `${member.name} is imported as it stands. Check that the code at ${describePlace(user.node.place)} does not change its entries`
  ledger.remarks.push({ kind: 'assumed', place: member.node.place, message })
}

/** Accounts for the entries that were made and went nowhere. */
function refuseLeftovers({ created }: Machine, ledger: Ledger): void {
  const resources = new Set(
    ledger.accepted.flatMap(({ kind, name }) => (kind === 'identityResources' ? name : [])),
  )
  for (const object of created.filter(kindOf)) {
    // Code makes an object without a name as a template, and a standard resource to read its claims.
    const isStandard = /\bIdentityResources\s*\./.test(object.site.get('type')?.text ?? '')
    if (isRepeat(ledger, object)) continue
    if (object.doubt) ledger.holdBack(object, object.doubt)
    else if (!hasNoName(object) && !(isStandard && resources.has(nameOf(object))))
      ledger.refuse(object, 'the code makes it, but puts it in no list that is used')
  }
}

/** Accounts for each `new` that was never evaluated. */
function refuseUnreached(
  { created, program, run }: Machine,
  ledger: Ledger,
  { candidates, abandoned }: Evaluation,
): void {
  const made = new Set(created.map(({ site }) => site))
  for (const member of candidates) {
    const doubt = abandoned.get(member)
    let why = 'is in code that does not run with these settings'
    if (doubt) why = `is not reached, because on line ${doubt.place.line} ${doubt.reason}`
    else if (run.isExhausted) why = 'is not reached within the limit on steps'

    for (const [site, type] of creationsIn(member, program)) {
      if (made.has(site)) continue
      const kind = kindOfType(type, program) ?? entryModels.get(type.name)?.kind
      const message =
        type.origin === 'entity'
          ? "is one of Entity Framework's rows, which are not read from code. Import the database"
          : why
      ledger.refused.push({ kind, name: writtenName(site), place: site.place, message, keys: [] })
    }
  }
}

/** Returns the name of an entry that was never made, if it stands in the code as a literal. */
function writtenName(site: SyntaxNode): string | undefined {
  const assigned = site
    .get('initializer')
    ?.children.find((part) => /^(?:ClientId|Name|Username)$/.test(part.get('left')?.text ?? ''))
  const isResource = /^(?:Api|Identity)(?:Resource|Scope)$/.test(site.get('type')?.text ?? '')
  const written =
    assigned?.get('right') ?? (isResource ? site.get('arguments')?.children[0]?.children.at(-1) : undefined)
  return written?.type === 'string_literal' ? written.text.slice(1, -1).slice(0, 450) : undefined
}
