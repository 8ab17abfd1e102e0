import { quote } from '../../config/problems/problem.js'
import { yieldIfBusy } from '../../core/event-loop.js'
import type { Finding } from '../../core/finding.js'
import { isOrganizationClaim } from '../../core/reserved-claims.js'
import { organizationRoleNames } from '../../identity/organizations/roles.js'
import { readByIds } from '../../store/engine/batches.js'
import { type ClientCheck, type Examined, error, named, note, warning } from './finding.js'

// This file reports these findings:
// - `organization-claim-not-issued`: Organizations are on, and a user, a role or a client has an `org_id`,
//   `org_roles` or `org_permissions` claim of its own. The first 20 users are named.
// - `organization-without-owner`: An enabled organization has no owner who is enabled. The first 20 are
//   named.
// - `organization-role-undefined`: Members hold a role that `organizationRoles` no longer has.
// - `client-organization-missing`: A client's `organizationId` does not exist.
// - `organizations-not-examined`: The console's overview stopped after 5,000 users, organizations or members.
//   The command examines them all.

type Store = NonNullable<Examined['store']>

/** A finding about many users or organizations names this many, and counts the rest. */
const mostNamed = 20

function listed(names: ReadonlySet<string>): string {
  const first = [...names].slice(0, mostNamed).map(quote).join(', ')
  return names.size > mostNamed ? `${first} and ${names.size - mostNamed} more` : first
}

function* notIssued(subject: string, types: readonly string[]): Iterable<Finding> {
  const ignored = new Set(types.filter(isOrganizationClaim))
  if (ignored.size === 0) return
  yield warning(
    'organization-claim-not-issued',
    subject,
    `Only the server sets ${listed(ignored)} now that organizations are on, so the value here is in no token.`,
    'Make users members of an organization, or give a client an organizationId. Then remove the claim.',
  )
}

export const clientOrganizationFindings: ClientCheck = function* (client, subject, examined) {
  const { clientId, organizationId, claims, clientClaimsPrefix } = client
  if (organizationId !== undefined) examined.organizationsOfClients.set(clientId, organizationId)
  if (!examined.registry.usesOrganizations) return
  yield* notIssued(
    subject,
    Object.keys(claims).map((type) => clientClaimsPrefix + type),
  )
}

export async function* organizationFindings(examined: Examined): AsyncIterable<Finding> {
  const { settings, registry, store, mostRows } = examined
  if (!registry.usesOrganizations) return
  for (const { name, claims } of registry.roles) yield* notIssued(named('role', name), Object.keys(claims))
  for (const { username, claims } of (await store?.seeds.pending(settings.users)) ?? settings.users)
    yield* notIssued(named('user', username), Object.keys(claims))
  if (!store) return

  let isCut = false
  async function* bounded<Row>(rows: AsyncIterable<Row>): AsyncIterable<Row> {
    let count = 0
    for await (const row of rows) {
      if (++count > mostRows) {
        isCut = true
        return
      }
      yield row
      await yieldIfBusy()
    }
  }

  const { claimTypesOfUsers, ownership, rolesOfMembers } = store.organizationDiagnostics
  yield* userFindings(bounded(claimTypesOfUsers()))
  yield* ownerFindings(bounded(ownership()))
  yield* roleFindings(examined, store, bounded(rolesOfMembers()))
  yield* serviceFindings(examined, store)
  if (isCut) {
    const message = `Only the first ${mostRows} users, organizations and members were examined.`
    yield note('organizations-not-examined', 'organizations', message, 'Run "postern doctor" to examine all.')
  }
}

type Rows<Name extends keyof Store['organizationDiagnostics']> = ReturnType<
  Store['organizationDiagnostics'][Name]
>

async function* userFindings(users: Rows<'claimTypesOfUsers'>): AsyncIterable<Finding> {
  const holders = new Set<string>()
  for await (const { username, types } of users) if (types.some(isOrganizationClaim)) holders.add(username)
  if (holders.size === 0) return
  yield warning(
    'organization-claim-not-issued',
    'users',
    `Stored org_id, org_roles and org_permissions claims are in no token now that organizations are on. These users have one: ${listed(holders)}.`,
    'Run "postern org add-member" for each, and then "postern user remove-claim". Take the claim out of any provider\'s "claims".',
  )
}

async function* ownerFindings(organizations: Rows<'ownership'>): AsyncIterable<Finding> {
  const ownerless = new Set<string>()
  for await (const { id, hasOwner } of organizations) if (!hasOwner) ownerless.add(id)
  if (ownerless.size === 0) return
  yield warning(
    'organization-without-owner',
    'organizations',
    `These have no owner who is enabled, so only an admin can manage them: ${listed(ownerless)}.`,
    'Run "postern org set-member ID USER --role owner".',
  )
}

async function* roleFindings(
  examined: Examined,
  store: Store,
  members: Rows<'rolesOfMembers'>,
): AsyncIterable<Finding> {
  const known = organizationRoleNames(examined)
  const holders = new Map<string, Set<string>>()
  for await (const { organizationId, roles } of members) {
    for (const role of roles.filter((name) => !known.includes(name)))
      holders.set(role, (holders.get(role) ?? new Set<string>()).add(organizationId))
  }
  for (const [role, ids] of holders) {
    // The members of a deleted organization can outlast it for a while.
    const existing = await existingAmong(store, ids)
    if (existing.size === 0) continue
    yield warning(
      'organization-role-undefined',
      named('organization role', role),
      `It is not in organizationRoles, so it is in no token. It is still held in ${listed(existing)}.`,
      "Change those members' roles. Otherwise they get it back if a role of this name is ever defined.",
    )
  }
}

async function* serviceFindings(
  { settings, organizationsOfClients }: Examined,
  store: Store,
): AsyncIterable<Finding> {
  const existing = await existingAmong(store, new Set(organizationsOfClients.values()))
  for (const { id } of await store.organizations.unseeded(settings.organizations ?? [])) existing.add(id)
  for (const [clientId, id] of organizationsOfClients) {
    if (existing.has(id)) continue
    yield error(
      'client-organization-missing',
      named('client', clientId),
      `Its organizationId is ${quote(id)}, which does not exist, so it gets no token.`,
      'Create the organization, correct the id, or remove the client.',
    )
  }
}

async function existingAmong({ organizations }: Store, wanted: ReadonlySet<string>): Promise<Set<string>> {
  const found = await readByIds(
    [...wanted].map((id) => ({ id })),
    organizations.withIds,
  )
  return new Set(found.map(({ id }) => id).sort())
}
