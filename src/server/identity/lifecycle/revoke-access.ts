import { InvalidInput } from '../../core/invalid-input.js'
import type { Records } from '../../store/index.js'
import type { User, UserChange } from '../../store/repositories/users.js'
import type { Needs, Services } from '../services.js'
import { endSessionIn } from '../sessions/sessions.js'

/** `outbox` is absent in a CLI command. A running node then sends the command's logout notices. */
export type AccountServices = Needs<'store' | 'settings' | 'registry' | 'clients' | 'passwords' | 'clock'> &
  Partial<Pick<Services, 'outbox'>>

/** The session or grant that the user made the change from. It is not revoked. */
export interface Spared {
  readonly sessionId?: string | undefined
  readonly grantId?: string | undefined
}

export const noSuchUser = () => new InvalidInput([{ field: 'user', code: 'UnknownUser' }])

interface Revocation {
  readonly change?: UserChange
  readonly spared?: Spared | undefined
  /** This runs last, in the same transaction. */
  readonly finish?: (records: Records, changed: User) => Promise<void>
}

/** Changes a user, and in the same transaction ends their sessions, grants, tokens and mailed links. */
export async function revokeAccess(
  services: AccountServices,
  userId: string,
  { change, spared, finish }: Revocation = {},
): Promise<User> {
  const { user, notices } = await services.store.transaction(async (records) => {
    const { users, sessions, grants, links } = records
    const user = await users.update(userId, ({ version }) => ({ ...change, version: version + 1 }))
    if (!user) throw noSuchUser()
    const userVersion = user.version

    const notices = []
    for (const { id, authentication } of await sessions.of(userId)) {
      if (id === spared?.sessionId) await sessions.setAuthentication(id, { ...authentication, userVersion })
      else notices.push(...((await endSessionIn(records, services, id))?.notices ?? []))
    }
    for (const grant of await grants.of(userId)) {
      const { id, authentication } = grant
      if (id === spared?.grantId && authentication)
        await grants.save({ ...grant, authentication: { ...authentication, userVersion } }, 0)
      else await grants.revoke(id)
    }
    await links.dropAllOf(userId)
    await finish?.(records, user)
    return { user, notices }
  })
  if (notices.length > 0) await services.outbox?.sendNow(notices)
  return user
}
