import type { Role } from '../../../config/schema/accounts.js'
import { grantableRolesOf } from '../../../config/schema/providers.js'
import type { InvitationTerms } from '../../../identity/lifecycle/invited-roles.js'
import { withCurrentFacts } from '../../../identity/users/provider-facts.js'
import { listDefinitions } from './definitions.js'
import {
  asksFor,
  byName,
  type Dependencies,
  mostCounted,
  type Named,
  type Removal,
  routesWhere,
  use,
} from './uses.js'

/** Returns `start` and all that can be reached from it. Roles may include each other. */
function reachable(start: string, next: (name: string) => readonly string[]): string[] {
  const found = new Set([start])
  for (const name of found) for (const other of next(name)) found.add(other)
  return [...found]
}

async function* grantedAny({ store }: Dependencies, roles: readonly string[]): AsyncIterable<Named> {
  for (const role of roles)
    for (const { id, username } of await store.roleHolders.granted(role, mostCounted + 1))
      yield { id, name: username }
}

async function* givenByProvider(
  { store, settings }: Dependencies,
  roles: readonly string[],
): AsyncIterable<Named> {
  for await (const user of store.roleHolders.withProviderFacts()) {
    const facts = Object.values(withCurrentFacts(settings, user).fromProviders)
    if (facts.some((each) => each.roles.some((role) => roles.includes(role))))
      yield { id: user.id, name: user.username }
  }
}

async function* invitedAs({ store }: Dependencies, roles: readonly string[]): AsyncIterable<Named> {
  for await (const { terms } of store.links.open<InvitationTerms>('invitation'))
    if (terms.roles.some((role) => roles.includes(role))) yield { id: terms.email, name: terms.email }
}

/** `given` is the role itself, and then every role that it includes. */
function changesFrom(given: readonly Role[], included: readonly string[]): string[] {
  const claims = [...new Set(given.flatMap((role) => Object.keys(role.claims)))]
  return [
    given.some((role) => role.requireSecondFactor) &&
      'Its holders no longer need a second factor, unless they have set one up, or another role or the app demands it.',
    claims.length > 0 && `Its holders lose what it gives of these claims: ${claims.join(', ')}.`,
    included.length > 0 &&
      `Its holders lose these roles, unless they hold them in another way: ${included.join(', ')}.`,
  ].filter((change) => change !== false)
}

/** A removed role stays with its holders as a bare name. */
export async function roleRemoval(services: Dependencies, name: string): Promise<Removal> {
  const { settings, registry } = services
  const roles = new Map((await listDefinitions(services, 'roles')).map((role) => [role.name, role.entry]))
  const given = reachable(name, (role) => roles.get(role)?.includes ?? [])
  const giving = reachable(name, (role) =>
    [...roles.values()].filter(({ includes }) => includes.includes(role)).map((each) => each.name),
  )
  const including = giving.slice(1)
  const givesIt = (names: readonly string[]) => names.some((role) => giving.includes(role))
  const providers = settings.providers.filter((provider) => givesIt(grantableRolesOf(provider)))
  const places = [
    ...(givesIt(settings.accounts.defaultRoles) ? ['accounts.defaultRoles'] : []),
    ...providers.map(({ type, name = type }) => `provider ${name}`),
    ...(settings.userStore ? ['userStore (its holders cannot be counted here)'] : []),
  ]
  const scopes = [...registry().apiScopes.values()].filter((scope) => scope.roles.includes(name))
  const keepName = 'They keep only its name.'
  const giveName = 'They go on giving only its name.'

  const uses = [
    await use(
      { kind: 'users', title: 'Users who were granted it', effect: keepName },
      grantedAny(services, [name]),
    ),
    await use({ kind: 'roles', title: 'Roles that include it', effect: giveName }, byName(including)),
    await use(
      { kind: 'users', title: 'Users who hold it through those roles', effect: keepName },
      grantedAny(services, including),
    ),
    await use(
      { kind: 'users', title: 'Users who hold it through a provider', effect: keepName },
      providers.length > 0 ? givenByProvider(services, giving) : [],
    ),
    await use(
      { kind: 'invitations', title: 'Open invitations', effect: giveName },
      invitedAs(services, giving),
    ),
    await use({ kind: 'config', title: 'Settings that can give it', effect: giveName }, byName(places)),
    await use(
      {
        kind: 'apiScopes',
        title: 'Scopes that give it to services',
        effect: 'Nothing changes: a service gets only its name.',
      },
      byName(scopes.map((scope) => scope.name)),
    ),
    await use(
      {
        kind: 'config',
        title: 'Gateway routes that ask for a role that it includes',
        effect: 'Its holders may be judged differently.',
      },
      routesWhere(services, ({ policy }) => asksFor(policy, 'role', (role) => given.includes(role, 1))),
    ),
  ]
  return {
    changes: changesFrom(
      given.flatMap((role) => roles.get(role) ?? []),
      given.slice(1),
    ),
    uses: uses.flat(),
  }
}
