import { codeLockoutKey } from '../../store/repositories/lockouts.js'
import type { Needs } from '../services.js'
import { isAuthenticatorCode, spendAuthenticatorCode } from './authenticator.js'
import { spendRecoveryCode } from './recovery-codes.js'
import type { FactorMethod } from './second-factor.js'

export type CodeCheck =
  | { readonly outcome: 'accepted'; readonly method: FactorMethod }
  | { readonly outcome: 'wrongCode' | 'lockedOut' | 'throttled' }

/** Apps show a code in groups, and some keyboards type full-width digits. */
export const normalizeCode = (typed: string): string => typed.normalize('NFKC').replace(/\s/g, '')

/** Verifies and spends a code from the user's authenticator app, or one of their recovery codes. */
export async function checkCode(
  services: Needs<'store' | 'vault' | 'clock' | 'settings' | 'signInThrottle'>,
  { userId, code, ipAddress }: Readonly<Record<'userId' | 'code' | 'ipAddress', string>>,
): Promise<CodeCheck> {
  const { store, settings, signInThrottle } = services
  const refund = signInThrottle.begin(ipAddress)
  if (!refund) return { outcome: 'throttled' }

  const method = isAuthenticatorCode(code) ? 'otp' : 'recovery'
  const spend = method === 'otp' ? spendAuthenticatorCode : spendRecoveryCode
  const verdict = await store.transaction((records) =>
    records.lockouts.attempt(codeLockoutKey(userId), settings.accounts.lockout, () =>
      spend(services, records, userId, code),
    ),
  )
  if (verdict !== 'right') return { outcome: verdict === 'wrong' ? 'wrongCode' : 'lockedOut' }

  refund()
  return { outcome: 'accepted', method }
}
