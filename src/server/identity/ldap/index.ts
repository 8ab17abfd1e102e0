import { hash } from 'node:crypto'
import { singleFlightByKey } from '../../../wire/single-flight.js'
import { readOnce } from '../../config/named-files.js'
import { transportOf } from '../../config/schema/ldap.js'
import { isLdap, type LdapSettings } from '../../config/schema/providers.js'
import type { Settings } from '../../config/schema/settings.js'
import { readCertificates } from '../../platform/keys/certificate-authorities.js'
import type { PasswordSource } from '../sources/source.js'
import type { DirectoryClient } from './client.js'

/** An LDAP directory from the config. It holds no connection between requests, so there is nothing to close. */
export interface Directory extends PasswordSource, Pick<DirectoryClient, 'findByKeys' | 'probe'> {
  /** What the directory has said about a user is relied on for this many seconds. */
  readonly recheckInterval: number
  /** A digest of the settings that decide which users can be seen. */
  readonly scope: string
}

const defaultRecheckInterval = 300

/** No other provider's name has a colon, so its logins can never lead to a directory's accounts. */
export const directoryId = (name: string): string => `ldap:${name.toLowerCase()}`

export const isDirectoryId = (id: string): boolean => id.startsWith(directoryId(''))

export const directoryNameIn = (id: string): string => id.slice(directoryId('').length)

/** Lists the directories in the config's order. It throws a `SetupError` if the CA of one cannot be read. */
export const directoriesOf = readOnce(({ providers, clock = Date.now }: Settings): readonly Directory[] =>
  providers.filter(isLdap).map((settings) => createDirectory(settings, clock)),
)

export const findDirectory = (settings: Settings, id: string): Directory | undefined =>
  directoriesOf(settings).find((directory) => directory.id === id)

export function createDirectory(settings: LdapSettings, clock: () => number): Directory {
  const { type, name = type, url, ca, bindDn, baseDn, userFilter, idAttribute } = settings
  const source = { name, id: directoryId(name) }
  const authorities = ca === undefined ? undefined : readCertificates(`the ca of provider "${name}"`, ca)
  const endpoint = { url, transport: transportOf(settings), ca: authorities?.map(String) }

  // The library is loaded on first use, so that a server without a directory never loads it.
  let loading: Promise<DirectoryClient> | undefined
  const load = async () =>
    (await import('./client.js')).createDirectoryClient(source, settings, endpoint, clock)
  const client = () => (loading ??= load())

  return {
    ...source,
    recheckInterval: settings.recheckInterval ?? defaultRecheckInterval,
    scope: hash('sha256', JSON.stringify([url, bindDn, baseDn, userFilter, idAttribute]), 'base64url'),
    findByName: async (name) => (await client()).findByName(name),
    findByKey: singleFlightByKey(async (key: string) => (await client()).findByKey(key)),
    findByKeys: async (keys) => (await client()).findByKeys(keys),
    probe: async () => (await client()).probe(),
  }
}
