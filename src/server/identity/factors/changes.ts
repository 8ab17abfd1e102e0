import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'
import { type ActingUser, mailNotice } from '../users/notices.js'
import { renewRecoveryCodes } from './recovery-codes.js'
import { roleDemandsSecondFactor } from './second-factor.js'
import { hasSignInMethod } from './sign-in-methods.js'

type Dependencies = Needs<'store' | 'vault' | 'settings' | 'clock'>

/** Returns undefined if `add` refuses. A user gets recovery codes together with their first factor. */
export function addFactor(
  services: Dependencies,
  actingUser: ActingUser,
  add: (records: Records) => Promise<boolean>,
): Promise<{ readonly recoveryCodes: readonly string[] | undefined } | undefined> {
  const userId = actingUser.user.id
  return services.store.transaction(async (records) => {
    await records.factors.lock(userId)
    const isFirst = !(await records.factors.hasAny(userId))
    if (!(await add(records))) return undefined
    await mailNotice(services, records, actingUser, 'factorsWereChanged')
    return { recoveryCodes: isFirst ? await renewRecoveryCodes(services, records, userId) : undefined }
  })
}

export const replaceRecoveryCodes = (services: Dependencies, actingUser: ActingUser) =>
  services.store.transaction(async (records) => {
    await mailNotice(services, records, actingUser, 'factorsWereChanged')
    return renewRecoveryCodes(services, records, actingUser.user.id)
  })

export type RemovalProblem = 'lastFactor' | 'lastWayIn' | 'unconfirmed'

/** This is thrown to roll back the transaction of a removal. */
class RemovalRefused extends Error {
  readonly problem: RemovalProblem

  constructor(problem: RemovalProblem) {
    super(problem)
    this.problem = problem
  }
}

/** Removes a passkey, or the authenticator app if no id is given. If it cannot, it returns the reason. */
export async function removeFactor(
  services: Dependencies & Needs<'registry' | 'providers' | 'urls'>,
  actingUser: ActingUser,
  passkeyId: string | undefined,
  { mayBeLast }: { readonly mayBeLast: boolean },
): Promise<RemovalProblem | undefined> {
  const { user } = actingUser
  try {
    await services.store.transaction(async (records) => {
      const { factors } = records
      await factors.lock(user.id)
      if (!(await factors.hasAny(user.id))) return
      if (passkeyId === undefined) await factors.authenticators.remove(user.id)
      else await factors.passkeys.remove(user.id, passkeyId)
      await mailNotice(services, records, actingUser, 'factorsWereChanged')

      if (passkeyId !== undefined && !(await hasSignInMethod(services, records, user)))
        throw new RemovalRefused('lastWayIn')
      if (await factors.hasAny(user.id)) return
      if (roleDemandsSecondFactor(services, user)) throw new RemovalRefused('lastFactor')
      if (!mayBeLast) throw new RemovalRefused('unconfirmed')
      await factors.removeAll(user.id)
    })
    return undefined
  } catch (error) {
    if (error instanceof RemovalRefused) return error.problem
    throw error
  }
}
