import { existsSync, renameSync } from 'node:fs'
import { publishDraft } from '../../core/draft-file.js'
import { allowInterruption } from '../../core/interruption.js'
import { SetupError } from '../../core/setup-error.js'
import { removeAbandonedDrafts, withDraft } from './database-draft.js'

const exists = (file: string) =>
  new SetupError(`${file} exists, and is never overwritten. Move it away first.`)

/** Lets `fill` write a SQLite database that only its owner can read. `file` appears complete, or not at all. */
export async function newDatabaseFile<Result>(
  file: string,
  fill: (draft: string) => Promise<Result>,
): Promise<Result> {
  await removeAbandonedDrafts(file)

  // SQLite would replay another database's journal into this one.
  const inTheWay = [file, `${file}-wal`].find(existsSync)
  if (inTheWay) throw exists(inTheWay)

  try {
    return await withDraft(file, async (draft) => {
      const result = await fill(draft)
      await allowInterruption()
      if (!publish(draft, file)) throw exists(file)
      return result
    })
  } catch (error) {
    const { syscall, code }: NodeJS.ErrnoException = Object(error)
    throw syscall ? new SetupError(`cannot write ${file} (${code})`) : error
  }
}

/** Backups often go to mounted storage that has no hard links, so the draft is renamed there. */
function publish(draft: string, file: string): boolean {
  try {
    return publishDraft(draft, file)
  } catch (error) {
    if (Object(error).syscall !== 'link') throw error
    renameSync(draft, file)
    return true
  }
}
