import { quote } from '../../server/config/problems/problem.js'
import { isRoleClaim, namesAdmin } from '../../server/config/rules/admin-role.js'
import { roleSchema } from '../../server/config/schema/accounts.js'
import { exactName, type Json, text } from '../../server/config/schema/values.js'
import { isProtocolClaim } from '../../server/core/reserved-claims.js'
import { claimsWhere } from '../../server/identity/claims/claim-sets.js'
import type { DefinitionEntry, UserEntry } from '../core/entries.js'
import { readClaims, readUserClaimType } from '../definitions/claims.js'
import { type Field, readEach } from '../definitions/field.js'
import { parseWith } from '../definitions/parts.js'

const testUserKeys = [
  'SubjectId',
  'Username',
  'Password',
  'ProviderName',
  'ProviderSubjectId',
  'IsActive',
  'Claims',
]
const skorubaKeys = ['Email', 'Roles']

export function asUser(field: Field): Field {
  const name = field.get('Username').value
  return field.called(typeof name === 'string' && name ? `user ${quote(name)}` : 'user', 'users')
}

/** One of IdentityServer4's test users, or a user of a Skoruba seed file. */
export function readUser(source: Field): UserEntry {
  source.expectKeys([...testUserKeys, ...skorubaKeys])
  const username = parseWith(source.get('Username'), text, source.get('Username').requiredText())
  const password = source.get('Password').text()
  const { email, email_verified, ...claims } = claimsIn(source)
  const seededEmail = source.get('Email').text()
  const [firstEmail, ...moreEmails] = new Set([seededEmail ?? [], textsOf(email)].flat())
  if (moreEmails.length > 0) source.get('Claims').report('dropped', 'a user has one email address: the first')

  const claimedRoles = Object.entries(claims).flatMap(([type, value]) =>
    isRoleClaim(type) ? textsOf(value) : [],
  )
  return {
    place: source.place,
    id: source.get('SubjectId').text(),
    username,
    email: firstEmail,
    // Skoruba confirms the email address of each user that it seeds.
    emailConfirmed:
      seededEmail !== undefined || (firstEmail !== undefined && /^true$/i.test(String(email_verified))),
    password: password === undefined ? undefined : { plain: password },
    disabled: source.get('IsActive').flag() === false,
    roles: [...new Set([...readEach(source.get('Roles').items(), 'dropped', readRoleName), ...claimedRoles])],
    claims: claimsWhere(claims, (type) => !isRoleClaim(type)),
    logins: loginsOf(source),
    lockedUntil: undefined,
    authenticatorKey: undefined,
    recoveryCodes: [],
  }
}

const textsOf = (value: Json | undefined) => [value ?? []].flat().map(String).filter(Boolean)

const claimsIn = (source: Field) =>
  readClaims(source.get('Claims').items(), {
    typeOf(field) {
      const type = readUserClaimType(field)
      return isProtocolClaim(type) ? field.refuse(`${quote(type)} is set by the server alone`) : type
    },
  })

function loginsOf(source: Field): UserEntry['logins'] {
  const provider = source.get('ProviderName').text()
  const key = source.get('ProviderSubjectId').text()
  if (provider && key) return [{ provider, key, displayName: undefined }]
  if (provider || key)
    source.report('dropped', 'an external login needs both ProviderName and ProviderSubjectId')
  return []
}

function readRoleName(field: Field): string {
  const name = parseWith(field, exactName, field.requiredText())
  return namesAdmin(name) ? field.refuse('this role runs the server, and no import grants it') : name
}

/** A role of a Skoruba seed file. */
export function readRole(source: Field): DefinitionEntry {
  source.expectKeys(['Name', 'Claims'])
  const name = readRoleName(source.get('Name'))
  const document = parseWith(source, roleSchema, { name, claims: claimsIn(source) })
  return { kind: 'roles', name, document, place: source.place }
}
