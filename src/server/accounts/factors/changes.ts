import type { Needs } from '../../services.js'
import type { Records } from '../../store/index.js'
import type { User } from '../../store/users.js'
import { roleDemandsSecondFactor } from '../second-factor.js'
import { renewRecoveryCodes } from './recovery-codes.js'

/** Undefined if `add` refuses. Recovery codes come with a user's first factor, and go with the last. */
export function addFactor(
  services: Needs<'store' | 'vault'>,
  userId: string,
  add: (records: Records) => Promise<boolean>,
): Promise<{ readonly recoveryCodes: readonly string[] | undefined } | undefined> {
  return services.store.atomically(async (records) => {
    await records.factors.lock(userId)
    const isFirst = !(await records.factors.hasAny(userId))
    if (!(await add(records))) return undefined
    return { recoveryCodes: isFirst ? await renewRecoveryCodes(services, records, userId) : undefined }
  })
}

/** Removes a passkey, or given none the authenticator app. False if it is the last, and a role demands one. */
export function removeFactor(
  services: Needs<'store' | 'registry'>,
  user: User,
  passkeyId: string | undefined,
): Promise<boolean> {
  return services.store.atomically(async ({ factors }) => {
    await factors.lock(user.id)
    const keepsPasskey = (await factors.passkeys.of(user.id)).some(({ id }) => id !== passkeyId)
    const keepsApp = passkeyId !== undefined && (await factors.authenticators.of(user.id)) !== undefined

    if (!keepsPasskey && !keepsApp) {
      if (roleDemandsSecondFactor(services, user)) return false
      await factors.removeAll(user.id)
    } else if (passkeyId === undefined) {
      await factors.authenticators.remove(user.id)
    } else {
      await factors.passkeys.remove(user.id, passkeyId)
    }
    return true
  })
}
