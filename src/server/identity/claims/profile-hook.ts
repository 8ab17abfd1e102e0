import { isRoleClaim, namesAdmin } from '../../config/rules/admin-role.js'
import type { Client } from '../../config/schema/client.js'
import { hookAnswer, hookClient } from '../../config/schema/hook-answers.js'
import { type Profile, type ProfileRequest, profileAnswer } from '../../config/schema/hooks.js'
import type { Claims } from '../../config/schema/values.js'
import { protocolClaims } from '../../core/reserved-claims.js'
import type { User } from '../../store/repositories/users.js'
import type { Scopes } from '../resources/scopes.js'
import type { Needs } from '../services.js'
import { claimsOf, claimsWhere, mergeClaims } from './claim-sets.js'

export const withoutProtocolClaims = (claims: Claims): Claims =>
  claimsWhere(claims, (type) => !protocolClaims.has(type))

/** Only a user's own roles make an admin: no claim, scope or hook does, wherever it got its values from. */
export const withoutAdminRole = (claims: Claims): Claims =>
  Object.fromEntries(
    Object.entries(claims).map(([type, value]) => [
      type,
      isRoleClaim(type) ? [value].flat().filter((role) => !namesAdmin(role)) : value,
    ]),
  )

export interface ProfileQuestion {
  readonly user: User
  readonly client: Client
  readonly scopes: Scopes
  readonly tenant?: string | undefined
}

type Target = ProfileRequest['target']

async function askHook(
  { settings }: Needs<'settings'>,
  question: ProfileQuestion,
  target: Target,
): Promise<Profile> {
  const { profile } = settings
  if (!profile) return {}
  const { user, client, scopes, tenant } = question
  const { id, username, email, roles, claims } = user
  const request = {
    user: { id, username, email, roles, claims },
    client: hookClient(client),
    scopes: scopes.names,
    target,
    tenant,
  }
  return (await hookAnswer('profile', profileAnswer, () => profile(request))) ?? {}
}

export const isActive = async (services: Needs<'settings'>, question: ProfileQuestion): Promise<boolean> =>
  (await askHook(services, question, 'none')).active !== false

export function claimTypesFor(scopes: Scopes, target: Target): string[] {
  const sources = target === 'access_token' ? [...scopes.api, ...scopes.resources] : scopes.identity
  return sources.flatMap(({ userClaims }) => userClaims)
}

/** What these scopes release about a user to this target. Undefined if the `profile` hook finds the user inactive. */
export async function releasedClaims(
  services: Needs<'settings' | 'registry'>,
  question: ProfileQuestion,
  target: Target,
) {
  const { active, claims } = await askHook(services, question, target)
  if (active === false) return undefined
  const types = claimTypesFor(question.scopes, target)
  const own = claimsWhere(claimsOf(question.user, services.registry().roles), (type) => types.includes(type))
  const all = withoutProtocolClaims({ ...own, ...claims })
  return mergeClaims(namesAdmin(question.user.roles) ? all : withoutAdminRole(all))
}
