import { InvalidInput } from '../../core/invalid-input.js'
import type { Records } from '../../store/index.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User, UserChange } from '../../store/repositories/users.js'
import type { AppSession } from '../back-channel/index.js'
import type { Needs } from '../services.js'
import { appsOf, ENDING_BATCH, type EndingServices, endIn } from '../sessions/ending.js'
import { queueSweep } from '../users/sweep-request.js'
import { outdatedAmong } from './sweep.js'

export type AccountServices = EndingServices & Needs<'settings' | 'registry' | 'passwords' | 'clock'>

/** The session or grant that the user made the change from. It is not revoked. */
export interface Spared {
  readonly sessionId?: string | undefined
  readonly grantId?: string | undefined
}

export const noSuchUser = () => new InvalidInput([{ field: 'user', code: 'UnknownUser' }])

interface Revocation {
  /** This runs in the same transaction, before anything is locked. */
  readonly begin?: (records: Records) => Promise<void>
  readonly change?: UserChange
  readonly spared?: Spared | undefined
  /** This runs last, in the same transaction. */
  readonly finish?: (records: Records, changed: User) => Promise<void>
}

/**
 * Changes a user, and in the same transaction ends their sessions, grants, tokens and mailed links. Raising the
 * version does that, however many there are. If there are many, their rows and logout notices follow in the background.
 */
export async function revokeAccess(
  services: AccountServices,
  userId: string,
  revocation: Revocation = {},
): Promise<User> {
  const { user, notices, isMany } = await services.store.transaction((records) =>
    revokeAccessIn(records, services, userId, revocation),
  )
  if (isMany) await services.outbox?.sendDue()
  await services.outbox?.sendNow(notices)
  return user
}

/** Does the work of `revokeAccess` in the caller's transaction. */
export async function revokeAccessIn(
  records: Records,
  services: Omit<EndingServices, 'store'>,
  userId: string,
  { begin, change, spared, finish }: Revocation,
) {
  const { users, sessions, grants, links } = records
  await begin?.(records)
  const user = await users.update(userId, ({ version }) => ({ ...change, version: version + 1 }))
  if (!user) throw noSuchUser()

  const apps = spared ? await carryOver(records, user, spared) : []
  const sessionIds = await sessions.idsOf(userId, ENDING_BATCH + 1)
  const grantIds = await grants.idsOf(userId, ENDING_BATCH + 1)
  const isMany = Math.max(sessionIds.length, grantIds.length) > ENDING_BATCH
  if (isMany) await queueSweep(records, user)
  const outdated = isMany ? {} : await outdatedAmong(records, { sessionIds, grantIds }, user.version)
  const { notices } = await endIn(records, services, { ...outdated, apps })

  await links.dropAllOf(userId)
  await finish?.(records, user)
  return { user, notices, isMany }
}

/** Moves what is spared to the user's new version. Returns the spared session's apps that lose their grants. */
async function carryOver(
  { sessions, grants }: Records,
  { id: userId, version: userVersion }: User,
  { sessionId, grantId }: Spared,
): Promise<AppSession[]> {
  // What an earlier revocation has ended may still have its row, and must not come back.
  const wasValid = (authentication: Authentication | undefined): authentication is Authentication =>
    authentication?.userId === userId && authentication.userVersion === userVersion - 1

  const session = sessionId === undefined ? undefined : await sessions.findKeptById(sessionId)
  const isCarried = session && wasValid(session.authentication)
  if (isCarried) await sessions.setAuthentication(session.id, { ...session.authentication, userVersion })

  const grant = grantId === undefined ? undefined : await grants.findById(grantId)
  if (grant && wasValid(grant.authentication))
    await grants.save({ ...grant, authentication: { ...grant.authentication, userVersion } }, 0)

  return isCarried
    ? appsOf({ ...session, userId }).filter(({ clientId }) => clientId !== grant?.clientId)
    : []
}
