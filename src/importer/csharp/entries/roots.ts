import { argumentsFor, givenFromOutside, service } from '../evaluate/ambient.js'
import { invoke } from '../evaluate/invoke.js'
import { registering } from '../evaluate/outside.js'
import { declareVariable, type Machine, scopeIn } from '../evaluate/scope.js'
import { runStaticConstructor, staticSlot } from '../evaluate/statics.js'
import type { EntryKind } from '../library/models.js'
import { constructorName, type Member } from '../program/declarations.js'
import { itemsOf, listOf } from '../values/collections.js'
import { Thrown } from '../values/run.js'
import { Instance, Mutable, Sequence, Unknown, type Value } from '../values/values.js'
import {
  callersFirst,
  isCandidate,
  listKindOf,
  mentions,
  relevantFiles,
  servesRequests,
  usersOf,
} from './members.js'

// The given files may be any part of a program. So each member that matters is taken as a start of its own, unless
// another has already called it.

/** A member that no other given code has called, and what it returns. */
export interface Root {
  readonly member: Member
  readonly value: Value
  /** It is set if the member's type is a collection of entries. */
  readonly listKind: EntryKind | undefined
}

export interface Evaluation {
  /** The members that return or make entries. */
  readonly candidates: readonly Member[]
  readonly roots: Root[]
  /** The members whose evaluation could not be finished. */
  readonly abandoned: Map<Member, Unknown>
  /** Those of the reasons in `abandoned` that are the code's own exceptions. */
  readonly throwing: Set<Unknown>
  /** The members that may never run, but change static fields if they do. */
  readonly meddlers: Member[]
}

/** `meddlers` come from an earlier evaluation. They run first, so that whatever reads those fields is in doubt too. */
export function evaluateRoots(machine: Machine, meddlers: readonly Member[]): Evaluation {
  const { program, run } = machine
  const members = relevantFiles(program.sources.files)
    .flatMap((file) => program.load(file).members)
    .filter(({ body, kind }) => body || kind === 'field')
  const candidates = members.filter((member) => isCandidate(member, program))
  const evaluation: Evaluation = {
    candidates,
    roots: [],
    abandoned: new Map(),
    throwing: new Set(),
    meddlers: [],
  }

  function perhaps(member: Member): void {
    const name = member.name === constructorName ? 'this constructor' : member.name
    const doubt = new Unknown({ place: member.node.place, reason: `it is not known whether ${name} runs` })
    const before = run.lastingChanges
    start(machine, evaluation, member, doubt)
    if (run.lastingChanges > before) evaluation.meddlers.push(member)
  }
  for (const member of meddlers) perhaps(member)
  for (const member of machine.entered) if (!meddlers.includes(member)) machine.entered.delete(member)

  // First comes the code that registers entries, from its outermost caller. Then come the lists that it did not use.
  const starters = new Set(
    members.filter((member) => registering.test(member.body?.text ?? '') && !servesRequests(member)),
  )
  for (const member of starters)
    if (starters.size < 200) for (const user of usersOf(member, machine)) starters.add(user)
  const lists = candidates.filter((member) => listKindOf(member, program) && !servesRequests(member))
  for (const member of [...callersFirst([...starters]), ...callersFirst(lists)])
    start(machine, evaluation, member)

  for (const member of callersFirst(candidates)) perhaps(member)
  for (const [field, { value }] of machine.statics)
    if (value instanceof Mutable) for (const user of usersOf(field, machine)) perhaps(user)
  return evaluation
}

function start(
  machine: Machine,
  { roots, abandoned, throwing }: Evaluation,
  member: Member,
  doubt?: Unknown,
): void {
  const { program, run, entered, passedOver } = machine
  if (entered.has(member) || run.isExhausted) return
  run.count(passedOver.size + abandoned.size)
  if ([...passedOver].some(([node, context]) => mentions(node, context, member))) {
    if (member.body) passedOver.set(member.body, member.context)
    return
  }

  // What a member that was not finished would have done with this one is not known.
  const unfinished = [...abandoned].find(([{ body, context }]) => mentions(body, context, member))?.[1]
  const cause = unfinished ?? doubt
  entered.add(member)
  const [firstCreated, firstRegistration] = [machine.created.length, machine.registrations.length]
  const failure = run.attempt(() => {
    try {
      const value =
        (cause ? run.perhaps(cause, () => resultOf(machine, member)) : resultOf(machine, member)) ?? null
      const listKind = servesRequests(member) ? undefined : listKindOf(member, program)
      roots.push({ member, value: unfinished?.holding(value) ?? value, listKind })
    } catch (error) {
      if (error instanceof Thrown) throwing.add(error.doubt)
      throw error
    }
  })
  if (!failure) return

  abandoned.set(member, failure)
  for (const object of machine.created.slice(firstCreated)) object.doubt ??= failure
  for (const registration of machine.registrations.slice(firstRegistration)) registration.doubt ??= failure
  for (const [field, { value }] of machine.statics)
    if (value instanceof Mutable && mentions(member.body, member.context, field)) value.doubt ??= failure
}

function resultOf(machine: Machine, member: Member): Value {
  const { run } = machine
  const { owner } = member.context
  run.place = member.node.place
  if (member.isStatic && member.kind === 'field') return staticSlot(machine, member).value
  runStaticConstructor(machine, owner)

  const made = owner && !member.isStatic ? service(machine, owner, member.node) : null
  const self = made instanceof Instance ? made : undefined
  if (member.kind === 'constructor') return null
  if (member.kind === 'field') return self?.fields.get(member.name)?.value ?? null

  const scope = scopeIn(machine, member.context)
  if (!owner) declareVariable(scope, 'args', givenFromOutside(machine, undefined, 'Main:args', member.node))
  const value = invoke(machine, member, self, argumentsFor(machine, member), owner ? undefined : scope)
  return value instanceof Sequence ? listOf(run, itemsOf(run, value)) : value
}
