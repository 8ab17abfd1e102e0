import { isDeepStrictEqual } from 'node:util'
import {
  activateIn,
  changeManagedAccountIn,
  isStillManaged,
  type Prepared,
  prepareSupplied,
  provisionIn,
  requireMayCreate,
} from '../../identity/managed-accounts/accounts.js'
import { deactivateIn, deprovisionIn } from '../../identity/managed-accounts/leaving.js'
import { type Supplied, usableEmail } from '../../identity/managed-accounts/supplied.js'
import { organizationOptionsOf } from '../../identity/organizations/enabled.js'
import { syncRolesIn } from '../../identity/scim/roles.js'
import type { Records } from '../../store/index.js'
import type { ManagedAccount } from '../../store/repositories/organizations/managed-accounts.js'
import type { ScimUser, ScimUserContent } from '../../store/repositories/scim/users.js'
import {
  contentOf,
  lockIn,
  nextPosition,
  notFound,
  requireFreeName,
  type ScimContext,
  textOf,
} from './context.js'
import { folded } from './protocol/match.js'
import type { Operation } from './protocol/operations.js'
import { applyOperations } from './protocol/patch.js'
import { asComplex, listOf } from './protocol/paths.js'
import { type Complex, userType } from './protocol/schemas.js'

const emailsOf = ({ emails }: Complex) => listOf(emails).map(asComplex)

/** A request that leaves `active` out does not change it, so that nobody is reactivated by accident. */
function contentAfter(start: Complex, operations: readonly Operation[], before?: ScimUser): ScimUserContent {
  const attributes = {
    active: before?.attributes.active ?? true,
    ...applyOperations(userType, start, operations),
  }
  const emailKeys = emailsOf(attributes).flatMap(({ value }) =>
    typeof value === 'string' ? folded(value) : [],
  )
  return { ...contentOf(attributes, 'userName'), emailKeys }
}

/** Picks what the account gets. The rest of a SCIM user is only kept, and given back. */
function suppliedBy(attributes: Complex): Supplied & { readonly userName: string } {
  const [userName, name, emails] = [
    String(attributes.userName),
    asComplex(attributes.name),
    emailsOf(attributes),
  ]
  const preferred = [
    emails.find(({ primary }) => primary),
    emails.find(({ type }) => type === 'work'),
    ...emails,
  ]
  const parts = [name.givenName, name.familyName].filter(Boolean).join(' ')
  return {
    userName,
    externalId: textOf(attributes.externalId) || undefined,
    email: [...preferred.map((email) => textOf(email?.value)), userName].find(usableEmail),
    profile: {
      name: textOf(attributes.displayName) || textOf(name.formatted) || parts || null,
      given_name: textOf(name.givenName) ?? null,
      family_name: textOf(name.familyName) ?? null,
    },
  }
}

/** Runs a change under the locks that managed accounts need, and then sends what it has queued. */
async function changing<Result>(
  context: ScimContext,
  work: (records: Records) => Promise<Result>,
): Promise<Result> {
  const { store, outbox } = context.services
  const result = await store.withLock(async (records) => {
    await lockIn(records, context)
    return work(records)
  })
  await outbox.sendDue()
  return result
}

/** Every change starts from this, so none can reach an account that the organization does not manage now. */
async function requireManaged(records: Records, { organizationId }: ScimContext, id: string) {
  const user = await records.scimUsers.find(organizationId, id)
  const account = user && (await records.managedAccounts.find(organizationId, id))
  if (!account || !(await isStillManaged(records, account))) throw notFound('user')
  return { user, account }
}

/**
 * Makes the membership follow `active`. Only a change to true adds one, so that a new job title does not bring back
 * someone whom an owner has removed.
 */
async function applyAccess(
  records: Records,
  { services }: ScimContext,
  account: ManagedAccount,
  user: ScimUser,
  before?: ScimUser,
): Promise<void> {
  if (user.attributes.active === true) {
    const isArriving = before?.attributes.active !== true
    if (isArriving) await activateIn(records, account)
    if (isArriving || !isDeepStrictEqual(before.attributes.roles, user.attributes.roles))
      await syncRolesIn(services, records, [user])
    return
  }
  const membership = await records.memberships.find(account.organizationId, account.userId)
  const suspendedRoles = membership?.roles.filter((role) => !user.grantedRoles.includes(role))
  await records.scimUsers.setRoles(user.id, {
    grantedRoles: [],
    suspendedRoles: suspendedRoles ?? user.suspendedRoles,
  })
  await deactivateIn(services, records, account)
}

/** RFC 7644 §3.3. The answer is the same whether or not someone else's account has the email address. */
export async function createUser(context: ScimContext, operations: readonly Operation[]): Promise<ScimUser> {
  const { services, organizationId, address } = context
  const content = contentAfter({}, operations)
  const supplied = suppliedBy(content.attributes)
  const prepared = { ...(await prepareSupplied(services, supplied)), userName: supplied.userName }
  await requireMayCreate(services, organizationId, prepared, { way: 'scim', ipAddress: address })

  return changing(context, async (records) => {
    await requireFreeName(records.scimUsers, context, content)
    const position = await nextPosition(
      records.scimUsers,
      context,
      organizationOptionsOf(services).limits.scimUsers,
    )
    const account = await provisionIn(services, records, organizationId, prepared)
    const user = await records.scimUsers.add(account, content, position)
    await applyAccess(records, context, account, user)
    return user
  })
}

/** RFC 7644 §3.5.1 if `replaces`, and §3.5.2 otherwise. */
export async function changeUser(
  context: ScimContext,
  id: string,
  operations: readonly Operation[],
  replaces: boolean,
): Promise<ScimUser> {
  // Preparing may ask the host's user store, which must not happen under the lock. So a change that concerns the
  // account leaves the lock, prepares, and starts again from the user as they are by then.
  let ready: { readonly supplied: Supplied; readonly prepared: Prepared } | undefined
  for (;;) {
    const outcome = await changing(context, async (records) => {
      const { user: before, account } = await requireManaged(records, context, id)
      const content = contentAfter(replaces ? {} : before.attributes, operations, before)
      await requireFreeName(records.scimUsers, context, content, before)

      const supplied = suppliedBy(content.attributes)
      let changed = account
      if (!isDeepStrictEqual(supplied, suppliedBy(before.attributes))) {
        if (!ready || !isDeepStrictEqual(supplied, ready.supplied)) return { supplied }
        changed = await changeManagedAccountIn(context.services, records, account, ready.prepared)
      }
      const user = await records.scimUsers.update(changed, before, content)
      await applyAccess(records, context, changed, user, before)
      return { user }
    })
    if (outcome.user) return outcome.user
    ready = {
      supplied: outcome.supplied,
      prepared: await prepareSupplied(context.services, outcome.supplied),
    }
  }
}

/** RFC 7644 §3.6. */
export const deleteUser = (context: ScimContext, id: string): Promise<void> =>
  changing(context, async (records) => {
    const { account } = await requireManaged(records, context, id)
    await records.scimUsers.remove(account)
    await deprovisionIn(context.services, records, account)
  })
