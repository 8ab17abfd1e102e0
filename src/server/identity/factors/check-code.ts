import { codeLockoutKey } from '../../store/repositories/lockouts.js'
import type { Needs } from '../services.js'
import { throttled } from '../throttle/throttle.js'
import { isAuthenticatorCode, spendAuthenticatorCode } from './authenticator.js'
import { spendRecoveryCode } from './recovery-codes.js'
import type { FactorMethod } from './second-factor.js'

export type CodeCheck =
  | { readonly outcome: 'accepted'; readonly method: FactorMethod }
  | { readonly outcome: 'wrongCode' | 'lockedOut' | 'throttled' }

/** Verifies and spends a code from the user's authenticator app, or one of their recovery codes. */
export async function checkCode(
  services: Needs<'store' | 'vault' | 'clock' | 'settings' | 'signInThrottle'>,
  { userId, code, ipAddress }: Readonly<Record<'userId' | 'code' | 'ipAddress', string>>,
): Promise<CodeCheck> {
  const { store, settings, signInThrottle } = services
  const method = isAuthenticatorCode(code) ? 'otp' : 'recovery'
  const spend = method === 'otp' ? spendAuthenticatorCode : spendRecoveryCode
  const check = () =>
    store.transaction((records) =>
      records.lockouts.attempt(codeLockoutKey(userId), settings.accounts.lockout, () =>
        spend(services, records, userId, code),
      ),
    )

  const verdict = await signInThrottle.attempt(ipAddress, check, (verdict) => verdict !== 'right')
  if (verdict === throttled) return { outcome: 'throttled' }
  if (verdict === 'right') return { outcome: 'accepted', method }
  return { outcome: verdict === 'wrong' ? 'wrongCode' : 'lockedOut' }
}
