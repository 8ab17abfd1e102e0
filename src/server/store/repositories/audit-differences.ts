import { isDeepStrictEqual } from 'node:util'
import type { Details } from '../../core/audit-event.js'
import type { NewUser, User } from './users.js'

type Document = Readonly<Record<string, unknown>>

const unlessEmpty = (names: readonly string[]) => (names.length > 0 ? names : undefined)

const missingFrom = (others: readonly string[], names: readonly string[]) =>
  unlessEmpty([...new Set(names)].filter((name) => !others.includes(name)))

/** Returns only the names, because a value may be secret or personal. */
function changedFields(before: Document, after: Document): readonly string[] | undefined {
  const names = [...new Set([...Object.keys(before), ...Object.keys(after)])]
  return unlessEmpty(names.filter((name) => !isDeepStrictEqual(before[name], after[name])))
}

const fieldsOf = ({ username, email, emailConfirmed, passwordHash, claims }: User): Document => ({
  username,
  email,
  emailConfirmed,
  password: passwordHash,
  ...Object.fromEntries(Object.entries(claims).map(([type, value]) => [`claims.${type}`, value])),
})

const providedRoles = ({ fromProviders = {} }: NewUser) =>
  Object.values(fromProviders).flatMap(({ roles }) => roles)

export const newUserDetails = (user: NewUser): Details => ({
  rolesGranted: unlessEmpty(user.roles),
  providerRolesGranted: unlessEmpty(providedRoles(user)),
})

/** Returns undefined if nothing has changed that belongs in the audit trail. */
export function userDifferences(before: User, after: User): Details | undefined {
  const details = {
    fields: changedFields(fieldsOf(before), fieldsOf(after)),
    rolesGranted: missingFrom(before.roles, after.roles),
    rolesRevoked: missingFrom(after.roles, before.roles),
    providerRolesGranted: missingFrom(providedRoles(before), providedRoles(after)),
    providerRolesRevoked: missingFrom(providedRoles(after), providedRoles(before)),
    disabled: before.disabled === after.disabled ? undefined : after.disabled,
    accessRevoked: before.version === after.version ? undefined : true,
  }
  return Object.values(details).some((value) => value !== undefined) ? details : undefined
}

const scopesIn = ({ allowedScopes }: Document) =>
  Array.isArray(allowedScopes) ? allowedScopes.map(String) : []

/** Compares two versions of a client, scope, resource or role. */
export const definitionDifferences = (before: Document, after: Document): Details => ({
  fields: changedFields(before, after),
  scopesGranted: missingFrom(scopesIn(before), scopesIn(after)),
  scopesRevoked: missingFrom(scopesIn(after), scopesIn(before)),
  enabled: typeof after.enabled === 'boolean' && after.enabled !== before.enabled ? after.enabled : undefined,
})
