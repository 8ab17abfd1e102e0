import { registering } from '../evaluate/outside.js'
import type { Machine } from '../evaluate/scope.js'
import { baseModel, type EntryKind, entryModels } from '../library/models.js'
import type { Context, Member } from '../program/declarations.js'
import { impliesModels, type Program } from '../program/program.js'
import type { CSharpFile } from '../program/sources.js'
import { awaited, isDictionaryType, isListType, modelOf, type Type, typeIn } from '../program/types.js'
import { namesIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'

// What can be said about files and members without evaluating them.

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
  // Many apps have a `ToEntity()` or a `Clients` of their own.
  const hasGlobalMappers = files.some(({ text }) =>
    /\bglobal\s+using\s+[\w.:]*\.EntityFramework\.Mappers\b/.test(text),
  )
  const mayRegister = (text: string) =>
    registering.test(text) &&
    (hasGlobalMappers || /IdentityServer|ApiAuthorization|InMemory|AddTestUsers/.test(text))
  const direct = files.filter(
    ({ isNamed, text }) => isNamed || mayRegister(text) || (modelName.test(text) && mayUseModels(text)),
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

export function listKindOf({ type: node, context }: Member, program: Program): EntryKind | undefined {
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

const users = new WeakMap<Member, Member[]>()

/** Returns the members that may call or read `member`. */
export function usersOf(member: Member, { program, run }: Machine): Member[] {
  const { name, context, parameters } = member
  const known = users.get(member)
  if (known || !context.owner || run.isExhausted) return known ?? []
  const isExtension = parameters[0]?.modifiers.includes('this')
  const near = program.membersNear(isExtension ? [name] : [name, context.owner.name])
  run.count(near.length + program.searchCost)
  const found = near.filter((other) => other !== member && mentions(other.body, other.context, member))
  users.set(member, found)
  return found
}

/** Orders members so that each comes before those that it names. */
export function callersFirst(members: readonly Member[]): Member[] {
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

/** The lists of a store or a controller are answers to requests, not definitions. */
export const servesRequests = ({ context }: Member) =>
  context.owner?.parts.some(({ node }) =>
    /\b(?:IClientStore|IResourceStore|Controller(?:Base)?|PageModel)\b/.test(
      node.all('base_list')[0]?.text ?? '',
    ),
  ) ?? false

/** Whether a member returns or makes entries. */
export const isCandidate = (member: Member, program: Program): boolean =>
  listKindOf(member, program) !== undefined ||
  kindOfType(awaited(typeIn(member.type, member.context, program)), program) !== undefined ||
  creationsIn(member, program).length > 0
