import { argumentsFor, givenFromOutside, service } from '../evaluate/ambient.js'
import { invoke } from '../evaluate/invoke.js'
import { registering } from '../evaluate/outside.js'
import { declareVariable, type Machine, scopeIn } from '../evaluate/scope.js'
import { runStaticConstructor, staticSlot } from '../evaluate/statics.js'
import { baseModel, type EntryKind, entryModels } from '../library/models.js'
import type { Context, Member } from '../program/declarations.js'
import { impliesModels, type Program } from '../program/program.js'
import type { CSharpFile } from '../program/sources.js'
import { awaited, isDictionaryType, isListType, modelOf, type Type, typeIn } from '../program/types.js'
import { namesIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { itemsOf, listOf } from '../values/collections.js'
import { Abandoned } from '../values/run.js'
import { Instance, Mutable, Sequence, Unknown, type Value } from '../values/values.js'

// Decides which members to evaluate. Nothing says where a program starts, so each is taken as a start of its own,
// unless another has already called it.

/** A member that returns entries and that no other given code has called. */
export interface Root {
  readonly member: Member
  readonly value: Value
  /** It is set if the member's type is a collection of entries. */
  readonly listKind: EntryKind | undefined
}

export interface Evaluation {
  /** The members that name IdentityServer4's classes. */
  readonly candidates: readonly Member[]
  readonly roots: readonly Root[]
  /** The members whose evaluation could not be finished. */
  readonly abandoned: ReadonlyMap<Member, Unknown>
}

const modelName = /\b(?:Client|ApiResource|ApiScope|IdentityResources?|TestUser)\b/
const modelNamespace = /\bIdentityServer4\.(?:Models|Test|EntityFramework\.Entities)\b/

/** Returns the files that may define or register entries, going by their text alone. */
export function relevantFiles(files: readonly CSharpFile[]): CSharpFile[] {
  const isGlobal = files.some(({ text }) =>
    /\bglobal\s+using\s+(?:global::)?IdentityServer4\.(?:Models|Test)\b/.test(text),
  )
  const mayUseModels = (text: string) =>
    isGlobal ||
    modelNamespace.test(text) ||
    /\bnamespace\s+IdentityServer4\b/.test(text) ||
    impliesModels(text)
  const direct = files.filter(
    ({ isNamed, text }) => isNamed || registering.test(text) || (modelName.test(text) && mayUseModels(text)),
  )

  const subclass =
    /\bclass\s+(\w{1,200})\s*(?:\([^()]{0,1000}\)\s*)?:\s*[\w.]{0,100}\b(?:Client|ApiResource|ApiScope|IdentityResource|TestUser)\b/g
  const subclasses = direct
    .flatMap(({ text }) => [...text.matchAll(subclass)].map(([, name = '']) => name))
    .slice(0, 100)
  const chosen = new Set(direct)
  return files.filter((file) => chosen.has(file) || subclasses.some((name) => file.text.includes(name)))
}

export const kindOfType = (type: Type | undefined, program: Program): EntryKind | undefined =>
  entryModels.get(baseModel(modelOf(type, program) ?? ''))?.kind

function listKindOf({ type: node, context }: Member, program: Program): EntryKind | undefined {
  const type = awaited(typeIn(node, context, program))
  return isListType(type) || isDictionaryType(type) ? kindOfType(type?.args.at(-1), program) : undefined
}

/** Returns the expressions in a member that make an entry with `new`, and the type of each. */
export function creationsIn({ body, context }: Member, program: Program): [SyntaxNode, Type][] {
  return (body?.descendants() ?? []).flatMap((node) => {
    const type =
      node.type === 'object_creation_expression' ? typeIn(node.get('type'), context, program) : undefined
    const isEntry = kindOfType(type, program) || (type?.origin === 'entity' && entryModels.has(type.name))
    return type && isEntry ? [[node, type]] : []
  })
}

const names = new WeakMap<SyntaxNode, Set<string>>()

/** Whether code names a member, together with its class unless that goes without saying. */
export function mentions(
  node: SyntaxNode | undefined,
  from: Context,
  { name, context, parameters, isStatic }: Member,
): boolean {
  if (!node) return false
  const found = names.get(node) ?? namesIn(node)
  names.set(node, found)
  const owner = context.owner?.name ?? ''
  const isImplied =
    from.owner === context.owner ||
    !isStatic ||
    parameters[0]?.modifiers.includes('this') ||
    from.usings.statics.some((type) => type.endsWith(owner))
  return found.has(name) && (isImplied === true || found.has(owner))
}

/** Returns the members that may call or read `member`. */
export function usersOf(member: Member, { program, run }: Machine): Member[] {
  const { name, context, parameters } = member
  if (!context.owner) return []
  const near = parameters[0]?.modifiers.includes('this')
    ? program.membersNear(name)
    : program.membersNear(name, context.owner.name)
  run.count(near.length + (program.sources.files.length >> 2))
  return near.filter((other) => other !== member && mentions(other.body, other.context, member))
}

/** Orders members so that each comes before those that it names. */
function callersFirst(members: readonly Member[]): Member[] {
  const byName = new Map<string, Member[]>()
  for (const member of members)
    byName.set(member.name, [...(byName.get(member.name) ?? []).slice(0, 500), member])
  const seen = new Set<Member>()
  const order: Member[] = []
  function visit(member: Member, depth: number): void {
    if (seen.has(member) || depth > 100) return
    seen.add(member)
    for (const name of member.body ? namesIn(member.body) : [])
      for (const other of byName.get(name) ?? [])
        if (!seen.has(other) && mentions(member.body, member.context, other)) visit(other, depth + 1)
    order.push(member)
  }
  for (const member of members.toReversed()) visit(member, 0)
  return order.reverse()
}

/** A store's lists are answers to queries, not definitions. */
const isStore = ({ context }: Member) =>
  context.owner?.parts.some(({ node }) =>
    /\bI(?:Client|Resource)Store\b/.test(node.all('base_list')[0]?.text ?? ''),
  ) ?? false

export function evaluateRoots(machine: Machine): Evaluation {
  const { program, run, entered, passedOver } = machine
  const members = relevantFiles(program.sources.files)
    .flatMap((file) => program.load(file).members)
    .filter(({ body }) => body)
  const returnsEntry = (member: Member) =>
    kindOfType(awaited(typeIn(member.type, member.context, program)), program)
  const candidates = members.filter(
    (member) =>
      listKindOf(member, program) || returnsEntry(member) || creationsIn(member, program).length > 0,
  )
  const roots: Root[] = []
  const abandoned = new Map<Member, Unknown>()

  function start(member: Member, doubt?: Unknown): void {
    if (entered.has(member) || run.isExhausted) return
    run.count(passedOver.size + abandoned.size)
    if ([...passedOver].some(([node, context]) => mentions(node, context, member))) {
      if (member.body) passedOver.set(member.body, member.context)
      return
    }
    // What a member that was not finished would have done with this one is not known.
    const unfinished = [...abandoned].find(([{ body, context }]) => mentions(body, context, member))?.[1]
    const firstCreated = machine.created.length
    const firstRegistration = machine.registrations.length
    run.restart()
    try {
      const cause = unfinished ?? doubt
      const value =
        (cause ? run.perhaps(cause, () => resultOf(machine, member)) : resultOf(machine, member)) ?? null
      roots.push({
        member,
        value: unfinished?.holding(value) ?? value,
        listKind: isStore(member) ? undefined : listKindOf(member, program),
      })
    } catch (error) {
      if (!(error instanceof Abandoned)) throw error
      abandoned.set(member, error.doubt)
      for (const object of machine.created.slice(firstCreated)) object.doubt ??= error.doubt
      for (const registration of machine.registrations.slice(firstRegistration))
        registration.doubt ??= error.doubt
      for (const [field, slot] of machine.statics)
        if (slot.value instanceof Mutable && mentions(member.body, member.context, field))
          slot.value.doubt ??= error.doubt
    }
  }

  // First comes the code that registers entries, from its outermost caller.
  const starters = new Set(members.filter(({ body }) => registering.test(body?.text ?? '')))
  for (const member of starters)
    if (starters.size < 200) for (const user of usersOf(member, machine)) starters.add(user)
  for (const member of callersFirst([...starters])) start(member)

  const lists = candidates.filter((member) => listKindOf(member, program) && !isStore(member))
  for (const member of callersFirst(lists)) start(member)

  // The rest may never run. If one changes a static list, the entries in that list are uncertain.
  const perhaps = (member: Member) =>
    start(
      member,
      new Unknown({
        place: member.node.place,
        reason: `it is not known whether ${member.name.replace('.ctor', 'this constructor')} runs`,
      }),
    )
  for (const member of callersFirst(candidates)) perhaps(member)
  for (const [field, { value }] of machine.statics)
    if (value instanceof Mutable && !run.isExhausted)
      for (const user of usersOf(field, machine)) perhaps(user)
  return { candidates, roots, abandoned }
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
