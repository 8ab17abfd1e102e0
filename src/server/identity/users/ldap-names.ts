import { awaitAtMost } from '../../../wire/bounded-wait.js'
import { type Directory, directoriesOf } from '../ldap/index.js'
import { DirectoryUnavailable } from '../ldap/unavailable.js'
import type { Needs } from '../services.js'
import type { PasswordUser } from '../sources/source.js'

type Dependencies = Needs<'store' | 'settings'>

export interface DirectoryUser extends PasswordUser {
  readonly directory: Directory
}

/** A directory that is silent for this many milliseconds does not hold up what can go on without it. */
const patience = 1000

/** `corp\ada` means the user `ada` of the directory that is named `corp`. */
function candidatesFor(directories: readonly Directory[], typed: string) {
  const [, prefix = '', rest = ''] = /^\s*([\w-]+)\\(.*)$/s.exec(typed) ?? []
  const named = directories.find(({ name }) => name.toLowerCase() === prefix.toLowerCase())
  return named ? { directories: [named], name: rest } : { directories, name: typed }
}

/** It never rejects, because nobody may be waiting for it any more. */
const lookUp = (directory: Directory, name: string): Promise<{ user?: DirectoryUser; error?: unknown }> =>
  directory.findByName(name).then(
    (user) => (user ? { user: { ...user, directory } } : {}),
    (error: unknown) => ({ error }),
  )

/**
 * Finds the user in the first directory that has the name, so that a password goes to only one. A directory that
 * is down or slow is passed over if a later one has the name, unless an account of its own is known by that name.
 */
export async function findInDirectories(
  { store, settings }: Dependencies,
  typed: string,
): Promise<DirectoryUser | undefined> {
  const { directories, name } = candidatesFor(directoriesOf(settings), typed)
  const known = directories.length > 1 ? await store.directoryAccounts.lastNamed(name) : []
  const isKnownIn = ({ id }: Directory) =>
    known.some(({ directory, standing }) => directory === id && standing !== 'missing')

  async function firstOf([directory, ...others]: readonly Directory[]): ReturnType<typeof lookUp> {
    if (!directory) return {}
    const [own, later] = [lookUp(directory, name), firstOf(others)]
    const mayPassOver = others.length > 0 && !isKnownIn(directory)
    const passedOver = async () => ((await later).user && !(await awaitAtMost(own, patience)) ? later : own)
    const result = await (mayPassOver ? Promise.race([own, passedOver()]) : own)
    if (!result.user && !result.error) return later
    return result.error && mayPassOver && (await later).user ? later : result
  }

  const { user, error } = await firstOf(directories)
  if (error) throw error
  return user
}

/** Lists the ids of the accounts that had this name when their directory last saw them. */
export async function accountsLastNamed({ store, settings }: Dependencies, typed: string): Promise<string[]> {
  const { directories, name } = candidatesFor(directoriesOf(settings), typed)
  if (directories.length === 0) return []
  const accounts = (await store.directoryAccounts.lastNamed(name)).filter(({ directory }) =>
    directories.some(({ id }) => id === directory),
  )
  const present = accounts.filter(({ standing }) => standing !== 'missing')
  return (present.length > 0 ? present : accounts).map(({ userId }) => userId)
}

/** An outage must not stop others from getting accounts, so during one only the accounts that are known here count. */
export async function isNameInDirectory({ store, settings }: Dependencies, name: string): Promise<boolean> {
  const taken = await Promise.all(
    directoriesOf(settings).map(async (directory) => {
      const result = await awaitAtMost(lookUp(directory, name), patience)
      if (result && !result.error) return result.user !== undefined
      if (result && !(result.error instanceof DirectoryUnavailable)) throw result.error
      const known = await store.directoryAccounts.lastNamed(name)
      return known.some((account) => account.directory === directory.id && account.standing !== 'missing')
    }),
  )
  return taken.includes(true)
}
