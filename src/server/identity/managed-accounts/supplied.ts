import type { Claims } from '../../config/schema/values.js'
import { domainOfEmail, normalizeName } from '../../core/names.js'
import { cleanName, cleanText } from '../../core/typed-text.js'
import type { Records } from '../../store/index.js'
import type { PersonNames } from '../../store/repositories/organizations/managed-accounts.js'
import type { User, UserChange } from '../../store/repositories/users.js'
import { claimsWhere } from '../claims/claim-sets.js'
import { generatedUsername, isEmail } from '../users/name-rules.js'
import { organizationFacts, suppliedClaims } from '../users/provider-facts.js'

/** What an organization says about a person. */
export interface Supplied extends PersonNames {
  /** Only the `suppliedClaims` are taken. One that is null is removed, and one that is absent stays as it is. */
  readonly profile?: Claims | undefined
}

/** PostgreSQL limits the size of an index's entries. */
export const longestSuppliedName = 255

export async function isOnDomainsOf({ domains }: Records, organizationId: string, email: string | undefined) {
  return (
    email !== undefined && (await domains.verified(domainOfEmail(email)))?.organizationId === organizationId
  )
}

/** Drops an email address that is none. A person who has no usable one still gets an account. */
export function usableEmail(given: string | undefined): string | undefined {
  const email = given && cleanName(given)
  return email && isEmail(email) ? email : undefined
}

export function withProfile(claims: Claims, profile: Claims = {}): Claims {
  const given = suppliedClaims.filter((type) => profile[type] !== undefined)
  const texts = given.map((type) => {
    const value = profile[type]
    const text = typeof value === 'string' ? cleanText(value.replace(/[\p{Cc}\p{Cs}]/gu, ' ')) : ''
    return [type, [...text].slice(0, 200).join('')]
  })
  return {
    ...claimsWhere(claims, (type) => !given.includes(type)),
    ...Object.fromEntries(texts.filter(([, text]) => text !== '')),
  }
}

type Addressed = Pick<User, 'id' | 'username' | 'email' | 'fromProviders'>

/**
 * Returns the change that gives an account the supplied email address. Only a free address on the organization's
 * verified domains becomes the account's own. Any other is just an unverified claim, so it blocks nobody, finds no
 * account, and gets no mail. Call this under the store's lock.
 */
export async function emailChangeFor(
  records: Records,
  organizationId: string,
  user: Addressed,
  email: string | undefined,
  isInPasswordSource: boolean,
): Promise<UserChange> {
  const isOwn =
    email !== undefined &&
    !isInPasswordSource &&
    (await isOnDomainsOf(records, organizationId, email)) &&
    !(await records.users.isTaken(email, user.id))
  const { [organizationFacts]: _former, ...others } = user.fromProviders ?? {}
  const claims = email === undefined || isOwn ? undefined : { email, email_verified: false }
  const wasNamedByEmail =
    user.email !== undefined && normalizeName(user.username) === normalizeName(user.email)
  return {
    email: isOwn ? email : undefined,
    emailConfirmed: isOwn,
    fromProviders: claims ? { ...others, [organizationFacts]: { roles: [], claims } } : others,
    ...(wasNamedByEmail && { username: isOwn ? email : generatedUsername(user.username, 'user') }),
  }
}
