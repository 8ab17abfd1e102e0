import type { SamlAttributes } from '../../../config/schema/saml.js'
import type { Claims } from '../../../config/schema/values.js'
import type { ExternalIdentity } from '../../sources/source.js'
import type { Statements } from './assertion.js'
import { shown, XmlFault } from './faults.js'

const soap = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/'
const microsoft = 'http://schemas.microsoft.com/'
export const transient = 'urn:oasis:names:tc:SAML:2.0:nameid-format:transient'
const persistent = 'urn:oasis:names:tc:SAML:2.0:nameid-format:persistent'

/** In the settings, this stands for the subject's NameID in place of an attribute. */
const nameIdName = 'NameID'

/**
 * The first of these that has a value is used. The URLs are Entra ID's and AD FS's, the short names are what admins
 * usually type at Okta and Google, and the OIDs are what Shibboleth and Keycloak send.
 */
const defaults: Readonly<Record<keyof SamlAttributes, readonly string[]>> = {
  // Entra ID's NameID is the user principal name, which changes, and can pass to somebody else.
  id: [
    `${microsoft}identity/claims/objectidentifier`,
    'urn:oasis:names:tc:SAML:attribute:subject-id',
    'urn:oasis:names:tc:SAML:attribute:pairwise-id',
    nameIdName,
  ],
  username: [`${soap}upn`, `${soap}name`, 'username', 'uid', 'urn:oid:0.9.2342.19200300.100.1.1'],
  email: [`${soap}emailaddress`, 'email', 'emailAddress', 'mail', 'urn:oid:0.9.2342.19200300.100.1.3'],
  name: [
    `${microsoft}identity/claims/displayname`,
    'displayName',
    'name',
    'urn:oid:2.16.840.1.113730.3.1.241',
  ],
  givenName: [`${soap}givenname`, 'firstName', 'first_name', 'givenName', 'urn:oid:2.5.4.42'],
  familyName: [`${soap}surname`, 'lastName', 'last_name', 'surname', 'sn', 'urn:oid:2.5.4.4'],
  groups: [
    `${microsoft}ws/2008/06/identity/claims/groups`,
    'http://schemas.xmlsoap.org/claims/Group',
    'groups',
    'memberOf',
    'urn:oid:1.3.6.1.4.1.5923.1.5.1.1',
  ],
}

/** Entra ID sends this in place of the groups of a user who has more than 150. */
const groupsLink = `${microsoft}claims/groups.link`

export interface Mapping {
  readonly attributes?: SamlAttributes | undefined
  /** For each further claim, the attribute that it is copied from. */
  readonly claims?: Readonly<Record<string, string>> | undefined
}

export type MappedUser = Pick<
  ExternalIdentity,
  'key' | 'username' | 'email' | 'claims' | 'groups' | 'attributes'
>

/** `groups` is undefined if the provider said that it left them out. */
export function mapUser({ nameId, attributes }: Statements, mapping: Mapping): MappedUser {
  const stableNameId = nameId?.format === transient ? undefined : nameId?.value
  const valuesOf = (name: string): readonly string[] =>
    name === nameIdName ? (stableNameId ? [stableNameId] : []) : (attributes.get(name) ?? [])

  const spellings = new Map([...attributes.keys()].map((name) => [name.toLowerCase(), name]))
  const asSent = (name: string) =>
    name === nameIdName || attributes.has(name) ? name : (spellings.get(name.toLowerCase()) ?? name)
  function field(name: keyof SamlAttributes): readonly string[] {
    const chosen = mapping.attributes?.[name]
    const names = chosen === undefined ? defaults[name].map(asSent) : [chosen]
    return names.map(valuesOf).find((values) => values.length > 0) ?? []
  }

  const readableNameId = nameId?.format === persistent ? undefined : stableNameId
  const isNameIdEmail = mapping.attributes?.email === undefined && readableNameId?.includes('@')
  const nameIn = (name: keyof SamlAttributes) => asName(field(name)[0])
  const [givenName, familyName, groups] = [nameIn('givenName'), nameIn('familyName'), field('groups')]
  const areGroupsLeftOut = groups.length === 0 && attributes.has(groupsLink)
  const claims = [
    ['name', nameIn('name') ?? ([givenName, familyName].filter(Boolean).join(' ') || undefined)],
    ['given_name', givenName],
    ['family_name', familyName],
    ['groups_overage', areGroupsLeftOut || undefined],
    ...Object.entries(mapping.claims ?? {}).map(([type, name]) => [type, oneOrMany(valuesOf(name))]),
  ]
  return {
    key: keyFrom(field('id'), mapping.attributes?.id, nameId),
    username: nameIn('username') ?? asName(readableNameId),
    email: field('email')[0] ?? (isNameIdEmail ? readableNameId : undefined),
    claims: Object.fromEntries(claims.filter(([, value]) => value !== undefined)) as Claims,
    groups: areGroupsLeftOut ? undefined : [...new Set(groups)],
    attributes: { ...Object.fromEntries(attributes), [nameIdName]: nameId ? [nameId.value] : [] },
  }
}

/** Names end up in every token, so their length is bounded. */
const asName = (value: string | undefined) =>
  value?.slice(0, 256).replace(/[\p{Cc}\p{Cs}]/gu, '') || undefined

const oneOrMany = (values: readonly string[]) => (values.length > 1 ? values : values[0])

function keyFrom(
  values: readonly string[],
  chosen: string | undefined,
  nameId: Statements['nameId'],
): string {
  const [key, another] = values
  if (another !== undefined) throw new XmlFault("has several values for the user's id")
  if (key !== undefined) {
    if (/^[^\p{Cc}\p{Cs}]{1,256}$/u.test(key)) return key
    throw new XmlFault('has a user id with control characters, or of more than 256 characters')
  }
  if (chosen !== undefined && chosen !== nameIdName)
    throw new XmlFault(`has no attribute ${shown(chosen)}, which is set as the user's id`)
  // A transient NameID is new at each sign-in (Core §8.3.8), so each would make another account.
  const lack =
    nameId?.format === transient
      ? 'a transient NameID, which cannot identify an account'
      : 'no readable NameID'
  throw new XmlFault(
    `has ${lack}. Have the provider send a persistent one, or name an attribute as the user's id`,
  )
}
