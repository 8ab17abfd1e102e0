import { randomUUID } from 'node:crypto'
import { mkdir, open, readFile, rename, rm, stat, utimes } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { text } from '../../wire/options.js'
import type { TokenStore } from './store.js'

const POLL_MS = 50
const HEARTBEAT_MS = 2_000
/** A lock that has gone untouched for this long belongs to a process that died. */
const ABANDONED_MS = 20_000

const hasCode = (error: unknown, code: string) =>
  error instanceof Error && 'code' in error && error.code === code

/** Use this in `catch`. It turns a missing file into `undefined`, and rethrows any other error. */
function ifMissing(error: unknown): undefined {
  if (!hasCode(error, 'ENOENT')) throw error
}

/**
 * Stores tokens unencrypted in a folder that only its owner can enter, with one file per credential. Writes are atomic,
 * and only one process refreshes at a time.
 *
 * @example
 * const store = fileTokenStore(join(homedir(), '.config', 'my-app', 'tokens'))
 */
export function fileTokenStore(folder: string): TokenStore {
  if (!text.accepts(folder)) throw new TypeError("fileTokenStore: expected a folder's path")
  const home = resolve(folder)

  async function fileFor(key: string): Promise<string> {
    await mkdir(home, { recursive: true, mode: 0o700 })
    await requirePrivate(home)
    return join(home, `${encodeURIComponent(key)}.json`)
  }

  return {
    get: async (key) => readFile(await fileFor(key), 'utf8').catch(ifMissing),
    set: async (key, value) => replaceFile(await fileFor(key), value),
    delete: async (key) => rm(await fileFor(key), { force: true }),
    lock: async (key, work) => whileLocked(`${await fileFor(key)}.lock`, work),
  }
}

/** Anyone who can write to the folder could plant their own account's tokens. Windows has no such file modes. */
async function requirePrivate(folder: string): Promise<void> {
  if (!process.getuid) return
  const { uid, mode } = await stat(folder)
  if (uid !== process.getuid()) throw new Error(`${folder} belongs to another user`)
  if (mode & 0o077)
    throw new Error(`${folder} is open to other users; run chmod 700 on it, or name a new folder`)
}

async function replaceFile(path: string, content: string): Promise<void> {
  const draft = `${path}.${randomUUID()}`
  const file = await open(draft, 'wx', 0o600)
  try {
    await file.writeFile(content)
    await file.sync()
    await file.close()
    await rename(draft, path)
  } catch (error) {
    await file.close()
    await rm(draft, { force: true })
    throw error
  }
}

async function whileLocked<T>(lock: string, work: () => Promise<T>): Promise<T> {
  while (!(await take(lock))) {
    if (await isAbandoned(lock)) await breakLock(lock)
    await delay(POLL_MS)
  }
  const heartbeat = setInterval(
    () => utimes(lock, new Date(), new Date()).catch(() => {}),
    HEARTBEAT_MS,
  ).unref()
  try {
    return await work()
  } finally {
    clearInterval(heartbeat)
    await release(lock)
  }
}

/** The lock is a folder, because `mkdir` is atomic on every file system. */
async function take(lock: string): Promise<boolean> {
  try {
    await mkdir(lock)
    return true
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false
    throw error
  }
}

const release = (lock: string) => rm(lock, { recursive: true, force: true })

async function isAbandoned(lock: string): Promise<boolean> {
  const found = await stat(lock).catch(ifMissing)
  return found !== undefined && Math.abs(Date.now() - found.mtimeMs) > ABANDONED_MS
}

/** Breaking a lock needs a second lock, or one process could remove the lock that another has just taken. */
async function breakLock(lock: string): Promise<void> {
  const breaking = `${lock}.breaking`
  if (await take(breaking)) {
    if (await isAbandoned(lock)) await release(lock)
    await release(breaking)
  } else if (await isAbandoned(breaking)) {
    await release(breaking)
  }
}
