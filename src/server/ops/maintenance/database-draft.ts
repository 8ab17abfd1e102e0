import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { draftNameFor, targetOfDraft } from '../../core/draft-file.js'
import { onInterruption } from '../../core/interruption.js'
import { tryProcessLock } from '../../store/engine/process-lock.js'

/** An earlier version kept no lock beside its draft, so only its age shows that it was abandoned. */
const unlockedDraftLifetime = 3600_000

const lockOf = (draft: string) => `${draft}-lock`
const createPrivate = (file: string) => writeFileSync(file, '', { mode: 0o600, flag: 'wx' })

/** The lock goes last, so that the next run finishes a removal that was cut off. */
function remove(draft: string): void {
  for (const file of [`${draft}-wal`, `${draft}-shm`, `${draft}-journal`, draft, lockOf(draft)])
    rmSync(file, { force: true })
}

/** Gives `work` an empty, private file beside `file`, and removes it afterwards, or at a signal. */
export async function withDraft<Result>(
  file: string,
  work: (draft: string) => Promise<Result>,
): Promise<Result> {
  const draft = draftNameFor(file)
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })

  async function whileLocked(): Promise<Result> {
    createPrivate(lockOf(draft))
    let unlock: (() => Promise<void>) | undefined
    try {
      // The lock comes first, so that no other run ever finds this draft without it.
      unlock = await tryProcessLock(lockOf(draft))
      createPrivate(draft)
      return await work(draft)
    } finally {
      await unlock?.()
      remove(draft)
    }
  }
  return onInterruption(() => remove(draft), whileLocked)
}

/** Removes what killed runs have left in the folder of `file`. It looks at every name, as backups are often dated. */
export async function removeAbandonedDrafts(file: string): Promise<void> {
  const folder = resolve(dirname(file))
  for (const name of namesIn(folder).filter(targetOfDraft)) {
    try {
      if (await isAbandoned(join(folder, name), resolve(file))) remove(join(folder, name))
    } catch {
      // It is another user's, or another run has just removed it. Neither must stop a backup.
    }
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
  } catch {
    // The folder may be missing or write-only. Writing to it reports any real fault.
    return []
  }
}

async function isAbandoned(draft: string, file: string): Promise<boolean> {
  if (!existsSync(lockOf(draft)))
    return targetOfDraft(draft) === file && Date.now() - statSync(draft).mtimeMs > unlockedDraftLifetime
  const unlock = await tryProcessLock(lockOf(draft))
  await unlock?.()
  return unlock !== undefined
}
