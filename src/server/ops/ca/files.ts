import { randomUUID } from 'node:crypto'
import { open, readFile, rename, rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { SetupError } from '../../core/setup-error.js'

export const OWNER_ONLY = 0o600

const LOCK_RETRY_MS = 50
/** No command holds the lock nearly this long, so an older lock belongs to a process that has died. */
const LOCK_ABANDONED_MS = 30_000

const codeOf = (error: unknown): unknown =>
  error instanceof Error && 'code' in error ? error.code : undefined

export async function readIfExists(file: string): Promise<string | undefined> {
  try {
    return await readFile(file, 'utf8')
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  }
}

/** Replaces a file by renaming, so that a running service never reads half of it. An unchanged file is skipped. */
export async function replaceFile(file: string, content: string, mode = 0o644): Promise<void> {
  if ((await readIfExists(file)) === content) return
  const draft = `${file}.${randomUUID()}.tmp`
  try {
    const handle = await open(draft, 'wx', mode)
    await handle
      .writeFile(content)
      .then(() => handle.sync())
      .finally(() => handle.close())
    await rename(draft, file)
  } finally {
    await rm(draft, { force: true })
  }
}

/** Runs one command at a time, so that an unattended renewal cannot overwrite a revocation. */
export async function whileLocked<T>(folder: string, work: () => Promise<T>): Promise<T> {
  const lock = join(folder, 'lock')
  while (!(await tryLock(lock))) await pause(LOCK_RETRY_MS)
  try {
    return await work()
  } finally {
    await rm(lock, { force: true })
  }
}

async function tryLock(lock: string): Promise<boolean> {
  try {
    await (await open(lock, 'wx', OWNER_ONLY)).close()
    return true
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error
  }
  const held = await stat(lock).catch(() => undefined)
  if (held && Math.abs(Date.now() - held.mtimeMs) > LOCK_ABANDONED_MS) await rm(lock, { force: true })
  return false
}

/** A system error names the path and the cause, so the operator can act on its message. */
export function rethrowForOperator(error: unknown): never {
  throw error instanceof Error && 'syscall' in error ? new SetupError(error.message) : error
}
