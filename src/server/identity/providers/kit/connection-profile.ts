import type { ProviderSettings } from '../../../config/schema/providers.js'
import type { ExternalIdentity } from '../../sources/source.js'
import { fieldAt, isTrue, textOf } from './profile.js'
import { ProviderFailure, type ProviderUser } from './provider.js'

/** These say nothing about the user, and the nonce ties the token to its browser. */
const protocolFields = ['nonce', 'at_hash', 'c_hash', 's_hash']

const textsOf = (value: unknown): string[] =>
  [value ?? []].flat().map((item) => (typeof item === 'string' ? item : JSON.stringify(item)))

/** Reads the user of an organization's OpenID provider as a SAML assertion is read: by attributes, with groups. */
export function connectionProfile(
  { profile }: ProviderUser,
  { attributes = {}, groupRoles = [] }: ProviderSettings,
): Pick<ExternalIdentity, 'username' | 'email' | 'claims' | 'groups' | 'attributes'> {
  const field = (name: keyof typeof attributes, standard: string) =>
    fieldAt(profile, attributes[name] ?? standard)
  const groups = field('groups', 'groups')
  // Entra ID sends one of these in place of the groups of a user who has more than 200.
  const areLeftOut = groups === undefined && (profile.hasgroups || fieldAt(profile, '_claim_names.groups'))
  if (areLeftOut && groupRoles.length > 0) {
    const reason =
      'the user has too many groups, so Entra ID sent none. Have it send only "Groups assigned to the application"'
    throw new ProviderFailure('tooManyGroups', reason)
  }

  // Many providers for companies send no such flag. One that says no lets its users type any address.
  const isUnverified = profile.email_verified !== undefined && !isTrue(profile.email_verified)
  const [givenName, familyName] = [
    textOf(field('givenName', 'given_name')),
    textOf(field('familyName', 'family_name')),
  ]
  const name = textOf(field('name', 'name')) ?? textOf([givenName, familyName].filter(Boolean).join(' '))
  const arrived = Object.entries(profile).filter(([type]) => !protocolFields.includes(type))
  return {
    username: textOf(field('username', 'preferred_username')),
    email: isUnverified && attributes.email === undefined ? undefined : textOf(field('email', 'email')),
    claims: {
      ...(name && { name }),
      ...(givenName && { given_name: givenName }),
      ...(familyName && { family_name: familyName }),
    },
    groups: textsOf(groups),
    attributes: Object.fromEntries(arrived.map(([type, value]) => [type, textsOf(value)])),
  }
}
