import { isSameSecret } from '../../../wire/constant-time.js'
import type { Needs } from '../../identity/services.js'
import { digestOfStamp } from '../../store/repositories/imports.js'
import type { User } from '../../store/repositories/users.js'
import type { OldSignIn } from './old-sign-in.js'

export interface Refusal {
  readonly reason: string
  /** Nothing that the operator does can make this cookie work, so the browser should drop it. */
  readonly isFinal?: boolean
}

/** Says why a genuine cookie no longer stands for its user, at the old server or here. */
export async function whyVoid(
  { store, clock }: Needs<'store' | 'clock'>,
  { expiresAt, securityStamp, needsSecurityStamp }: OldSignIn,
  user: User,
): Promise<Refusal | undefined> {
  if (expiresAt <= clock()) return { reason: 'it has expired', isFinal: true }
  const origin = await store.imports.originOf(user.id)
  if (!origin && !user.isHosted) return { reason: 'its user was not imported, and only has the same id' }
  // A new password, a reset, a disable and a sign-out by an admin all raise the version, which never goes back.
  if (user.version !== 1) return { reason: "the user's access has been revoked here", isFinal: true }

  if (securityStamp === undefined)
    return needsSecurityStamp ? { reason: 'it has no security stamp' } : undefined
  if (!origin?.stampHash)
    return { reason: 'no security stamp was imported for its user. Import the column SecurityStamp' }
  return isSameSecret(digestOfStamp(securityStamp.trim()), origin.stampHash)
    ? undefined
    : { reason: "its security stamp is not the user's" }
}
