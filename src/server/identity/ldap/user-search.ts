import type { Entry, Filter } from 'ldapts'
import type { LdapSettings } from '../../config/schema/providers.js'
import type { Claims } from '../../config/schema/values.js'
import type { ExternalIdentity } from '../sources/source.js'
import { isDisabled, stateAttributes } from './account-state.js'
import type { Connection } from './connection.js'
import { normalizeDn } from './distinguished-names.js'
import { allOf, anyOf, equals, textOf, textsOf } from './entries.js'
import { groupsOf, membershipAttributes } from './groups.js'
import { binaryAttributes, hasKey, keyOf, type Layout } from './layout.js'

/** A connection that is bound as the service account. */
export interface Reader {
  readonly connection: Connection
  readonly layout: Layout
  readonly settings: LdapSettings
}

const standardClaims = { name: 'displayName', given_name: 'givenName', family_name: 'sn' }

/** With a size limit, ldapts silently drops what is over it. Without one, a result that is cut short is an error. */
function searchUsers({ connection, layout, settings }: Reader, filter: Filter, sizeLimit = 0) {
  const { idAttribute, usernameAttribute, emailAttribute, users } = layout
  const attributes = [
    ...[idAttribute, usernameAttribute, emailAttribute, 'cn'],
    ...Object.values({ ...standardClaims, ...settings.claims }),
    ...stateAttributes(layout),
    ...membershipAttributes(layout),
  ]
  return connection.search(settings.baseDn, {
    filter: allOf(users, filter),
    attributes: [...new Set(attributes)],
    explicitBufferAttributes: binaryAttributes,
    sizeLimit,
  })
}

/**
 * Finds the one user who has a name. Earlier attributes win, so nobody can block a colleague's username by making
 * it their own email address. The same searches are made for every name, so that their time reveals nothing.
 */
export async function userNamed(reader: Reader, spellings: readonly string[]): Promise<Entry | undefined> {
  const withName = (attribute: string) =>
    searchUsers(reader, anyOf(...spellings.map((name) => equals(attribute, name))), 2)
  const [, ...results] = await Promise.all([
    requireSomeUser(reader),
    ...reader.layout.loginAttributes.map(withName),
  ])
  const entries = results.find(({ length }) => length > 0)
  return entries?.length === 1 ? entries[0] : undefined
}

/** Finds users by their stable ids. Those who are missing from the result have left the directory. */
export async function usersWithKeys(reader: Reader, keys: readonly string[]): Promise<Map<string, Entry>> {
  const { layout } = reader
  const entries = await searchUsers(reader, anyOf(...keys.map((key) => hasKey(layout, key))))
  if (entries.length === 0) await requireSomeUser(reader)
  const users = new Map(entries.map((entry) => [keyOf(layout, entry), entry]))
  if (users.size < entries.length) throw new Error(`two entries have the same ${layout.idAttribute}`)
  return users
}

/**
 * A wrong `baseDn` and a service account without rights both give empty results, and no error. So a user counts as
 * absent only while somebody else can be seen. The service account does not count, since it can often see itself.
 */
export async function requireSomeUser(reader: Reader): Promise<Entry> {
  const { bindDn, baseDn } = reader.settings
  const entries = await searchUsers(reader, reader.layout.users, 2)
  const others = bindDn.includes('=')
    ? entries.filter(({ dn }) => normalizeDn(dn) !== normalizeDn(bindDn))
    : entries.slice(1)
  if (others[0]) return others[0]
  throw new Error(`it shows no user under ${baseDn}. Check baseDn, userFilter and the rights of bindDn`)
}

export function describeUser(
  { layout, settings }: Reader,
  entry: Entry,
  now: number,
): Omit<ExternalIdentity, 'source' | 'roles'> {
  const key = keyOf(layout, entry)
  return {
    key,
    username: textOf(entry, layout.usernameAttribute),
    email: textOf(entry, layout.emailAttribute),
    emailVerified: settings.trustEmail,
    disabled: isDisabled(layout, entry, now),
    claims: claimsOf(entry, settings),
  }
}

/** A standard claim is always text. One from the config is a list if its attribute has several values. */
function claimsOf(entry: Entry, { claims }: LdapSettings): Claims {
  const standard = [['name', 'cn'] as const, ...Object.entries(standardClaims)].map(
    ([type, attribute]) => [type, textOf(entry, attribute)] as const,
  )
  const configured = Object.entries(claims).map(([type, attribute]) => {
    const values = textsOf(entry, attribute)
    return [type, values.length > 1 ? values : values[0]] as const
  })
  return Object.fromEntries(
    [...standard, ...configured].flatMap(([type, value]) => (value === undefined ? [] : [[type, value]])),
  )
}

export async function rolesOfUser({ connection, layout, settings }: Reader, entry: Entry): Promise<string[]> {
  const { groupRoles = [] } = settings
  if (groupRoles.length === 0) return []
  const groups = await groupsOf(connection, layout, entry)
  return [
    ...new Set(groupRoles.flatMap(({ group, grants }) => (groups.has(normalizeDn(group)) ? grants : []))),
  ]
}
