import { type Entry, type Filter, FilterParser, NoSuchObjectError, PresenceFilter } from 'ldapts'
import type { LdapSettings } from '../../config/schema/providers.js'
import type { Connection } from './connection.js'
import { isWithin } from './distinguished-names.js'
import { allOf, bytesOf, equals, textOf, textsOf } from './entries.js'

/** Says where a directory keeps what. It is the config, completed with the defaults for the kind of directory. */
export interface Layout {
  readonly isActiveDirectory: boolean
  /** Matches everybody who may have an account here. */
  readonly users: Filter
  readonly loginAttributes: readonly string[]
  readonly idAttribute: string
  readonly usernameAttribute: string
  readonly emailAttribute: string
  readonly groupBaseDn: string
}

/** Active Directory names this among the capabilities in its root entry, and so does Samba. */
const activeDirectoryCapability = '1.2.840.113556.1.4.800'

const activeDirectory = {
  // Computers are of the class `user` too.
  people: '(&(objectCategory=person)(objectClass=user))',
  names: ['sAMAccountName', 'userPrincipalName'],
  id: 'objectGUID',
} as const

const standard = {
  people: '(|(objectClass=person)(objectClass=posixAccount))',
  names: ['uid'],
  id: 'entryUUID',
} as const

export async function readLayout(connection: Connection, settings: LdapSettings): Promise<Layout> {
  const root = await rootEntry(connection)
  const isActiveDirectory = textsOf(root, 'supportedCapabilities').includes(activeDirectoryCapability)
  const defaults = isActiveDirectory ? activeDirectory : standard
  const [suffix] = textsOf(root, 'namingContexts')
    .filter((context) => isWithin(settings.baseDn, context))
    .sort((one, other) => other.length - one.length)
  const {
    userFilter,
    idAttribute = defaults.id,
    usernameAttribute = defaults.names[0],
    emailAttribute = 'mail',
    loginAttributes = [...new Set([usernameAttribute, ...defaults.names.slice(1), emailAttribute])],
    groupBaseDn = suffix ?? settings.baseDn,
  } = settings
  const users = allOf(
    ...[defaults.people, userFilter].flatMap((filter) => (filter ? FilterParser.parseString(filter) : [])),
    new PresenceFilter({ attribute: idAttribute }),
  )
  const attributes = { loginAttributes, idAttribute, usernameAttribute, emailAttribute }
  return { isActiveDirectory, users, groupBaseDn, ...attributes }
}

/** A server may hide its root entry (RFC 4512 §5.1). */
async function rootEntry(connection: Connection): Promise<Entry> {
  const hidden = { dn: '' }
  try {
    const attributes = ['supportedCapabilities', 'namingContexts']
    return (await connection.search('', { scope: 'base', attributes }))[0] ?? hidden
  } catch (error) {
    if (error instanceof NoSuchObjectError) return hidden
    throw error
  }
}

/** Without this list, ldapts turns bytes that happen to be UTF-8 into text. It compares the names exactly. */
export const binaryAttributes = ['objectGUID', 'objectSid']

const hasGuids = ({ idAttribute }: Layout) => idAttribute.toLowerCase() === 'objectguid'

/** The text of a GUID has the bytes of its first three groups in reverse. Doing this twice gives the bytes back. */
function reordered(guid: Buffer): Buffer {
  const bytes = Buffer.from(guid)
  for (const group of [bytes.subarray(0, 4), bytes.subarray(4, 6), bytes.subarray(6, 8)]) group.reverse()
  return bytes
}

const guidText = (guid: Buffer) =>
  reordered(guid)
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')

/** Returns an entry's stable id, in the form that the directory's own tools show. */
export function keyOf(layout: Layout, entry: Entry): string {
  const guid = hasGuids(layout) ? bytesOf(entry, layout.idAttribute) : undefined
  const key = guid ? guidText(guid) : textOf(entry, layout.idAttribute)
  if (!key) throw new Error(`${entry.dn} has no readable ${layout.idAttribute}`)
  return key
}

export const hasKey = (layout: Layout, key: string): Filter =>
  equals(layout.idAttribute, hasGuids(layout) ? reordered(Buffer.from(key.replaceAll('-', ''), 'hex')) : key)
