import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'
import { type Changer, mailNotice } from '../users/notices.js'
import { renewRecoveryCodes } from './recovery-codes.js'
import { roleDemandsSecondFactor } from './second-factor.js'
import { hasWayIn } from './sign-in-methods.js'

type Dependencies = Needs<'store' | 'vault' | 'settings' | 'clock'>

/** Undefined if `add` refuses. Recovery codes come with a user's first factor, and go with the last. */
export function addFactor(
  services: Dependencies,
  changer: Changer,
  add: (records: Records) => Promise<boolean>,
): Promise<{ readonly recoveryCodes: readonly string[] | undefined } | undefined> {
  const userId = changer.user.id
  return services.store.transaction(async (records) => {
    await records.factors.lock(userId)
    const isFirst = !(await records.factors.hasAny(userId))
    if (!(await add(records))) return undefined
    await mailNotice(services, records, changer, 'factorsWereChanged')
    return { recoveryCodes: isFirst ? await renewRecoveryCodes(services, records, userId) : undefined }
  })
}

export const replaceRecoveryCodes = (services: Dependencies, changer: Changer) =>
  services.store.transaction(async (records) => {
    await mailNotice(services, records, changer, 'factorsWereChanged')
    return renewRecoveryCodes(services, records, changer.user.id)
  })

export type RemovalProblem = 'lastFactor' | 'lastWayIn'

/** Rolls a removal back. */
class MustStay extends Error {
  readonly problem: RemovalProblem

  constructor(problem: RemovalProblem) {
    super(problem)
    this.problem = problem
  }
}

/** Removes a passkey, or given none the authenticator app, or else says why it must stay. */
export async function removeFactor(
  services: Dependencies & Needs<'registry' | 'providers' | 'urls'>,
  changer: Changer,
  passkeyId: string | undefined,
): Promise<RemovalProblem | undefined> {
  const { user } = changer
  try {
    await services.store.transaction(async (records) => {
      const { factors } = records
      await factors.lock(user.id)
      if (passkeyId === undefined) await factors.authenticators.remove(user.id)
      else await factors.passkeys.remove(user.id, passkeyId)
      await mailNotice(services, records, changer, 'factorsWereChanged')

      if (passkeyId !== undefined && !(await hasWayIn(services, records, user)))
        throw new MustStay('lastWayIn')
      if (await factors.hasAny(user.id)) return
      if (roleDemandsSecondFactor(services, user)) throw new MustStay('lastFactor')
      await factors.removeAll(user.id)
    })
    return undefined
  } catch (error) {
    if (error instanceof MustStay) return error.problem
    throw error
  }
}
