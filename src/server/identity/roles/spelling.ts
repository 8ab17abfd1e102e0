import { quote } from '../../config/problems/problem.js'
import { grantableRolesOf } from '../../config/schema/providers.js'
import type { Settings } from '../../config/schema/settings.js'
import { cleanName } from '../../core/typed-text.js'
import type { Records } from '../../store/index.js'
import type { Registry } from '../clients/registry.js'

// ASP.NET Identity takes "editor" for "Editor". Here they are two roles, and nobody gains a role unasked. So the name
// is granted as it was written, and whoever wrote it is told of the known spelling.

/** Returns a warning if the role differs from a known one only by case. A role that is like no other becomes known. */
export type SpellingCheck = (role: string) => string | undefined

/** A defined role is always right. Among the others, the first spelling counts. */
export function spellingCheck(defined: readonly string[], used: Iterable<string> = []): SpellingCheck {
  const exact = new Set(defined)
  const spellings = new Map<string, string>()
  function knownAs(role: string): string {
    const folded = cleanName(role).normalize('NFKC').toLowerCase()
    if (!spellings.has(folded)) spellings.set(folded, role)
    return spellings.get(folded) ?? role
  }
  for (const role of [...defined, ...used]) knownAs(role)
  return (role) =>
    exact.has(role) || knownAs(role) === role
      ? undefined
      : `The role ${quote(role)} is not ${quote(knownAs(role))}: ${difference(role, knownAs(role))}.`
}

const difference = (one: string, other: string) =>
  one.toLowerCase() === other.toLowerCase()
    ? 'names are case-sensitive'
    : 'they differ in a character that is hard to see'

interface Sources {
  readonly settings: Settings
  readonly registry: Pick<Registry, 'roles' | 'apiScopes'>
}

/** Yields each role that the config or a definition names, with its place. Those that ask for a role come first. */
function* mentions({ settings, registry }: Sources): Iterable<readonly [place: string, role: string]> {
  const at = (place: string, roles: readonly string[]) => roles.map((role) => [place, role] as const)
  for (const { name, roles } of registry.apiScopes.values()) yield* at(`scope ${quote(name)}`, roles)
  for (const { name, includes } of registry.roles) yield* at(`role ${quote(name)}`, includes)
  yield* at('accounts.defaultRoles', settings.accounts.defaultRoles)
  for (const provider of settings.providers)
    yield* at(`provider ${quote(provider.name ?? provider.type)}`, grantableRolesOf(provider))
  for (const { username, roles } of settings.users) yield* at(`user ${quote(username)}`, roles)
  for (const role of gatewayRoles(settings.gateway)) yield ['gateway', role]
}

/** Each of the gateway's schemes lists its callers in its own way, but always with `roles`. */
function* gatewayRoles(part: unknown): Iterable<string> {
  if (typeof part !== 'object' || part === null) return
  for (const [key, value] of Object.entries(part)) {
    if (key === 'roles' && Array.isArray(value)) yield* value.filter((role) => typeof role === 'string')
    else yield* gatewayRoles(value)
  }
}

const definedIn = ({ registry }: Sources) => registry.roles.map(({ name }) => name)

/** Lists the misspelt roles in the config and in the stored definitions. */
export function misspeltRoles(sources: Sources): { place: string; warning: string }[] {
  const check = spellingCheck(definedIn(sources))
  return [...mentions(sources)].flatMap(([place, role]) => {
    const warning = check(role)
    return warning ? [{ place, warning }] : []
  })
}

/** This bounds the cost of a check where, say, every user has a role of their own. */
const mostHeldRoles = 2000

/** What was just saved is already in use, and must not vouch for its own spelling. */
interface Saved {
  readonly roles: readonly string[]
  /** The role or scope that names `roles`, if they were not granted to a user. */
  readonly definition?: string
}

/** Knows the roles that are defined, named in the config or a definition, or held by a user. */
export async function installedSpelling(
  sources: Sources,
  { diagnostics }: Pick<Records, 'diagnostics'>,
  { roles, definition }: Saved = { roles: [] },
): Promise<SpellingCheck> {
  const ownPlaces =
    definition === undefined ? [] : [`scope ${quote(definition)}`, `role ${quote(definition)}`]
  const named = [...mentions(sources)].flatMap(([place, role]) => (ownPlaces.includes(place) ? [] : role))
  const held = await diagnostics.heldRoles(mostHeldRoles)
  const heldByOthers = definition === undefined ? held.filter((role) => !roles.includes(role)) : held
  return spellingCheck(definedIn(sources), [...named, ...heldByOthers])
}

interface Dependencies {
  readonly settings: Settings
  readonly store: Pick<Records, 'diagnostics'>
  registry(): Registry
}

/** The part of an answer that warns of misspelt roles. It is empty if there are none. */
type Warnings = Promise<{ readonly warnings?: readonly string[] }>

async function warningsFor({ settings, registry, store }: Dependencies, saved: Saved): Warnings {
  const sources = { settings, registry: registry() }
  const defined = new Set(definedIn(sources))
  if (saved.roles.every((role) => defined.has(role))) return {}
  const check = await installedSpelling(sources, store, saved)
  const warnings = saved.roles.flatMap((role) => check(role) ?? [])
  return warnings.length > 0 ? { warnings } : {}
}

export const roleWarnings = (services: Dependencies, granted: readonly string[] = []): Warnings =>
  warningsFor(services, { roles: granted })

export const definitionWarnings = (services: Dependencies, entry: object): Warnings =>
  warningsFor(services, { roles: rolesNamedBy(entry), definition: 'name' in entry ? String(entry.name) : '' })

/** The roles that a definition names: those that a role includes, or that a scope asks for. */
export const rolesNamedBy = (entry: unknown): readonly string[] => {
  const { includes, roles } = entry as { includes?: string[]; roles?: string[] }
  return includes ?? roles ?? []
}
