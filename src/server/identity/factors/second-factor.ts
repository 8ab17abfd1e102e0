import type { Client } from '../../config/schema/client.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import { rolesOf } from '../roles/roles.js'
import type { Needs } from '../services.js'

/** The `acr` of a sign-in with two factors, from OpenID's Provider Authentication Policy Extension. */
export const multiFactorAcr = 'http://schemas.openid.net/pape/policies/2007/06/multi-factor'

/** As `amr` names it. RFC 8176 §2 has no name for a recovery code. */
export type FactorMethod = 'otp' | 'hwk' | 'swk' | 'recovery'

export const withSecondFactor = (first: Authentication, method: FactorMethod): Authentication => ({
  ...first,
  amr: [...new Set([...first.amr, method, 'mfa'])],
  acr: multiFactorAcr,
})

export const usedSecondFactor = ({ amr }: Authentication): boolean => amr.includes('mfa')

export function roleDemandsSecondFactor({ registry }: Needs<'registry'>, user: User): boolean {
  const { roles } = registry()
  const held = rolesOf(user, roles)
  return roles.some(({ name, requireSecondFactor }) => requireSecondFactor && held.includes(name))
}

type Dependencies = Needs<'store' | 'registry'>
type Demanding = Pick<Client, 'requireSecondFactor'>

/** Whether one factor is too little: the user has a second, or a role of theirs or the client demands one. */
export const needsSecondFactor = async (
  services: Dependencies,
  user: User,
  client?: Demanding,
): Promise<boolean> =>
  client?.requireSecondFactor ||
  roleDemandsSecondFactor(services, user) ||
  services.store.factors.hasAny(user.id)

/** Asked whenever a sign-in is used, since a factor, a role or a demand may have come after it. */
export async function lacksSecondFactor(
  services: Dependencies,
  { user, authentication }: { readonly user: User; readonly authentication: Authentication },
  client?: Demanding,
): Promise<boolean> {
  if (usedSecondFactor(authentication)) return false
  if (authentication.factorSettled)
    return client?.requireSecondFactor || roleDemandsSecondFactor(services, user)
  return needsSecondFactor(services, user, client)
}

/** What "download my data" holds about the user's factors. Never a secret. */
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
