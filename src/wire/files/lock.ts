import { builtin } from '../runtime/node.js'
import { hasCode, ifMissing } from './drafts.js'

const POLL_MS = 50
const HEARTBEAT_MS = 2_000
/** A lock that has gone untouched for this long belongs to a process that died. */
const ABANDONED_MS = 20_000

const files = () => builtin('node:fs/promises')

/** Runs `work` while no other process holds the lock at this path. */
export async function whileLocked<T>(lock: string, work: () => Promise<T>): Promise<T> {
  while (!(await take(lock))) {
    if (await isAbandoned(lock)) await breakLock(lock)
    await builtin('node:timers/promises').setTimeout(POLL_MS)
  }
  const heartbeat = setInterval(
    () =>
      files()
        .utimes(lock, new Date(), new Date())
        .catch(() => {}),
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
    await files().mkdir(lock)
    return true
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false
    throw error
  }
}

const release = (lock: string) => files().rm(lock, { recursive: true, force: true })

async function isAbandoned(lock: string): Promise<boolean> {
  const found = await files().stat(lock).catch(ifMissing)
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
