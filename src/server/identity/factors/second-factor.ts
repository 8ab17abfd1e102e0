import { multiFactorAcr } from '../../../wire/challenges/step-up.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import { rolesOf } from '../roles/roles.js'
import type { Needs } from '../services.js'

/** These are `amr` values from RFC 8176 §2, except `recovery`, for which it has no name. */
export type FactorMethod = 'otp' | 'hwk' | 'swk' | 'recovery'

export const withSecondFactor = (first: Authentication, method: FactorMethod): Authentication => ({
  ...first,
  amr: [...new Set([...first.amr, method, 'mfa'])],
  acr: multiFactorAcr,
})

/** RFC 9470 §4. ASP.NET Core apps send the short form. */
export const asksForSecondFactor = (acrValues: readonly string[]): boolean =>
  acrValues.some((value) => value === multiFactorAcr || value === 'mfa')

export const usedSecondFactor = ({ amr }: Authentication): boolean => amr.includes('mfa')

export function roleDemandsSecondFactor({ registry }: Needs<'registry'>, user: User): boolean {
  const { roles } = registry()
  const held = rolesOf(user, roles)
  return roles.some(({ name, requireSecondFactor }) => requireSecondFactor && held.includes(name))
}

/** Describes the user's factors for the personal data download. It includes no secrets. */
export async function exportedFactors({ store }: Needs<'store'>, userId: string): Promise<readonly object[]> {
  const { authenticators, passkeys, recoveryCodes } = store.factors
  const dateOf = (time: number | undefined) => (time === undefined ? undefined : new Date(time).toISOString())
  const authenticator = await authenticators.of(userId)
  const remaining = await recoveryCodes.count(userId)
  return [
    ...(authenticator ? [{ type: 'authenticator', createdAt: dateOf(authenticator.createdAt) }] : []),
    ...(await passkeys.of(userId)).map(({ name, createdAt, usedAt }) => ({
      type: 'passkey',
      name,
      createdAt: dateOf(createdAt),
      usedAt: dateOf(usedAt),
    })),
    ...(remaining > 0 ? [{ type: 'recoveryCodes', remaining }] : []),
  ]
}
