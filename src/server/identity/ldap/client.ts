import { NoSuchObjectError, ResultCodeError } from 'ldapts'
import { messageOf } from '../../../wire/error-message.js'
import type { LdapSettings } from '../../config/schema/providers.js'
import { nameForms } from '../../core/typed-text.js'
import type { ExternalIdentity, PasswordUser, PasswordVerdict, Source } from '../sources/source.js'
import { showsState } from './account-state.js'
import { type Connection, type Endpoint, isBindPassword, withConnection } from './connection.js'
import { type ConnectionLimit, createConnectionLimit } from './connection-limit.js'
import { isWithin } from './distinguished-names.js'
import { type Layout, readLayout } from './layout.js'
import { DirectoryUnavailable } from './unavailable.js'
import { bindAsUser } from './user-bind.js'
import {
  describeUser,
  type Reader,
  requireSomeUser,
  rolesOfUser,
  userNamed,
  usersWithKeys,
} from './user-search.js'

/** Every method rejects with `DirectoryUnavailable` if the directory gives no clear answer in time. */
export interface DirectoryClient {
  /** The identity has no roles. Groups are only looked up for a user who has given their password. */
  findByName(name: string): Promise<PasswordUser | undefined>
  findByKey(key: string): Promise<ExternalIdentity | undefined>
  /** Looks several users up in one search, without their groups. It leaves out those whose state it cannot read. */
  findByKeys(keys: readonly string[]): Promise<Omit<ExternalIdentity, 'source' | 'roles'>[]>
  /** Tries what a sign-in needs, and lists the groups in `groupRoles` that the service account cannot see. */
  probe(): Promise<{ readonly missingGroups: readonly string[] }>
}

export function createDirectoryClient(
  source: Source,
  settings: LdapSettings,
  endpoint: Endpoint,
  clock: () => number,
): DirectoryClient {
  // Anybody can start a sign-in, so a flood of them must not hold up those who are already signed in.
  const [forSignIns, forKnownUsers] = [createConnectionLimit(), createConnectionLimit()]
  let layout: Layout | undefined

  async function connected<Result>(
    limit: ConnectionLimit,
    work: (connection: Connection) => Promise<Result>,
  ) {
    const deadline = new AbortController()
    const { signal } = deadline
    const giveUp = () => deadline.abort(new Error(`it did not answer within ${settings.timeout} s`))
    const timer = setTimeout(giveUp, settings.timeout * 1000)
    try {
      return await limit(signal, () => withConnection(endpoint, signal, work))
    } catch (error) {
      throw new DirectoryUnavailable(source.name, explain(error))
    } finally {
      clearTimeout(timer)
    }
  }

  const reading = <Result>(limit: ConnectionLimit, work: (reader: Reader) => Promise<Result>) =>
    connected(limit, async (connection) => {
      await connection.bind(settings.bindDn, settings.bindPassword).catch((error) => {
        throw error instanceof ResultCodeError ? new Error(`it refused bindDn: ${explain(error)}`) : error
      })
      const current = layout ?? (await readLayout(connection, settings))
      const result = await work({ connection, settings, layout: current })
      // A layout is kept once it has worked, since a server that is just starting may describe itself wrongly.
      layout = current
      return result
    })

  const verifyPassword = async (dn: string, password: string): Promise<PasswordVerdict> =>
    isBindPassword(password)
      ? connected(forSignIns, (connection) => bindAsUser(connection, dn, password))
      : { isRight: false }

  return {
    async findByName(name) {
      const spellings = nameForms(name).filter((spelling) => /^\P{Cc}{1,256}$/u.test(spelling))
      if (spellings.length === 0) return undefined
      return reading(forSignIns, async (reader) => {
        const entry = await userNamed(reader, spellings)
        return (
          entry && {
            identity: { ...describeUser(reader, entry, clock()), source, roles: [] },
            verifyPassword: (password) => verifyPassword(entry.dn, password),
          }
        )
      })
    },

    findByKey: (key) =>
      reading(forKnownUsers, async (reader) => {
        const entry = (await usersWithKeys(reader, [key])).get(key)
        if (!entry) return undefined
        const user = describeUser(reader, entry, clock())
        // A fault in the groups must not keep a disabled user from being noticed.
        return { ...user, source, roles: user.disabled ? [] : await rolesOfUser(reader, entry) }
      }),

    findByKeys: (keys) =>
      reading(forKnownUsers, async (reader) =>
        [...(await usersWithKeys(reader, keys)).values()]
          .filter((entry) => showsState(reader.layout, entry))
          .map((entry) => describeUser(reader, entry, clock())),
      ),

    probe: () =>
      reading(forKnownUsers, async (reader) => {
        const entry = await requireSomeUser(reader)
        describeUser(reader, entry, clock())
        await rolesOfUser(reader, entry)
        const missingGroups: string[] = []
        for (const { group } of settings.groupRoles ?? [])
          if (!(await isGroupInReach(reader, group))) missingGroups.push(group)
        return { missingGroups }
      }),
  }
}

async function isGroupInReach({ connection, layout }: Reader, group: string): Promise<boolean> {
  if (!isWithin(group, layout.groupBaseDn)) return false
  try {
    return (await connection.search(group, { scope: 'base', attributes: ['1.1'] })).length > 0
  } catch (error) {
    if (error instanceof ResultCodeError) return false
    throw error
  }
}

const referral = 10

function explain(error: unknown): string {
  if (error instanceof NoSuchObjectError)
    return 'baseDn or groupBaseDn does not exist, or bindDn may not read it'
  // Node reports a host with several addresses by one error for each.
  if (error instanceof AggregateError) return error.errors.map(messageOf).join(', ')
  const message = messageOf(error)
    .replace(/\p{Cc}+/gu, ' ')
    .trim()
    .slice(0, 300)
  if (!(error instanceof ResultCodeError)) return message
  if (error.code === referral)
    return 'baseDn or groupBaseDn belongs to another server, and referrals are not followed'
  return `${error.name} (${message})`
}
