import { ifMissing, removeAbandonedDrafts, replaceFile } from '../../wire/files/drafts.js'
import { whileLocked } from '../../wire/files/lock.js'
import { text } from '../../wire/options.js'
import { builtin, requireNode } from '../../wire/runtime/node.js'
import type { TokenStore } from './store.js'

/**
 * Stores tokens unencrypted in a folder that only its owner can enter, with one file per credential. Writes are
 * atomic, and only one process refreshes at a time. The lock of a process that died ends after 20 seconds. A folder
 * that others can enter is refused, except on Windows, where that is not checked.
 *
 * @example
 * const store = fileTokenStore(join(homedir(), '.config', 'my-app', 'tokens'))
 */
export function fileTokenStore(folder: string): TokenStore {
  requireNode('fileTokenStore')
  if (!text.accepts(folder)) throw new TypeError("fileTokenStore: expected a folder's path")
  const { mkdir, readFile, rm } = builtin('node:fs/promises')
  const { join, resolve } = builtin('node:path')
  const home = resolve(folder)

  async function fileFor(key: string): Promise<string> {
    await mkdir(home, { recursive: true, mode: 0o700 })
    await requirePrivate(home)
    return join(home, `${encodeURIComponent(key)}.json`)
  }

  return {
    get: async (key) => readFile(await fileFor(key), 'utf8').catch(ifMissing),
    set: async (key, value) => replaceFile(await fileFor(key), value, 0o600),
    async delete(key) {
      const file = await fileFor(key)
      await rm(file, { force: true })
      await removeAbandonedDrafts(file)
    },
    lock: async (key, work) => whileLocked(`${await fileFor(key)}.lock`, work),
  }
}

/** Anyone who can write to the folder could plant their own account's tokens. Windows has no such file modes. */
async function requirePrivate(folder: string): Promise<void> {
  const { getuid } = builtin('node:process')
  if (!getuid) return
  const { uid, mode } = await builtin('node:fs/promises').stat(folder)
  if (uid !== getuid()) throw new Error(`${folder} belongs to another user`)
  if (mode & 0o077)
    throw new Error(`${folder} is open to other users; run chmod 700 on it, or name a new folder`)
}
