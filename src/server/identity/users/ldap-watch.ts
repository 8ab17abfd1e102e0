import { messageOf } from '../../../wire/error-message.js'
import type { DirectoryAccount } from '../../store/repositories/directory-accounts.js'
import type { Directory } from '../ldap/index.js'
import type { Needs } from '../services.js'
import { recheckAccount, standingOf } from './ldap-accounts.js'

type Dependencies = Needs<'store' | 'settings' | 'log'>

/** This stays below the number of results that directories allow for one search. */
const usersPerSearch = 50
const usersPerRun = 500

/**
 * A job that looks for users who were disabled or removed, so that guards and apps are told without waiting for the
 * user's next request. It resolves to true until it has been through every account.
 */
export function watchDirectory(services: Dependencies, directory: Directory): () => Promise<boolean> {
  let position = ''
  return async () => {
    const after = position
    // The next round starts from the beginning, whatever becomes of this run.
    position = ''
    const accounts = await services.store.directoryAccounts.list(directory.id, after, usersPerRun)
    for (let start = 0; start < accounts.length; start += usersPerSearch)
      await recheckChanged(services, directory, accounts.slice(start, start + usersPerSearch))
    if (accounts.length === usersPerRun) position = accounts.at(-1)?.key ?? ''
    return position !== ''
  }
}

async function recheckChanged(services: Dependencies, directory: Directory, accounts: DirectoryAccount[]) {
  const found = await directory.findByKeys(accounts.map(({ key }) => key))
  const changed = accounts.filter(({ key, standing, scope }) => {
    const user = found.find((each) => each.key === key)
    return standingOf(user) !== standing || (user && scope !== directory.scope)
  })
  // One entry that cannot be read must not keep the others from being checked.
  const report = (sub: string, error: unknown) =>
    services.log.error({ sub, reason: messageOf(error) }, 'a user could not be checked in their directory')
  await Promise.all(
    changed.map((account) =>
      recheckAccount(services, directory, account).catch((error) => report(account.userId, error)),
    ),
  )
}
