import { join } from 'node:path'
import { ifMissing, replaceFile } from '../../../wire/files/drafts.js'
import { whileLocked } from '../../../wire/files/lock.js'
import { FileTooLarge, readTextFile } from '../../../wire/files/read.js'
import { SetupError } from '../../core/setup-error.js'

export const OWNER_ONLY = 0o600

export const readIfExists = (file: string): Promise<string | undefined> =>
  Promise.resolve(file).then(readTextFile).catch(ifMissing)

/** Skips an unchanged file, so that a service which watches it does not reload. */
export async function updateFile(file: string, content: string, mode = 0o644): Promise<void> {
  if ((await readIfExists(file)) !== content) await replaceFile(file, content, mode)
}

/** Runs one command at a time, so that an unattended renewal cannot overwrite a revocation. */
export const withCaLock = <T>(folder: string, work: () => Promise<T>): Promise<T> =>
  whileLocked(join(folder, 'lock'), work)

/** A system error names the path and the cause, so the operator can act on its message. */
export function rethrowForOperator(error: unknown): never {
  const isAboutFile = error instanceof FileTooLarge || (error instanceof Error && 'syscall' in error)
  throw isAboutFile ? new SetupError(error.message) : error
}
