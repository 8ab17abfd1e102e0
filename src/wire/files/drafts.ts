import { builtin } from '../runtime/node.js'

/** Writing a small file never takes this long, so an older draft belongs to a process that died. */
const ABANDONED_MS = 60_000
const DRAFT_SUFFIX = /^\.[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}(\.tmp)?$/

export const hasCode = (error: unknown, code: string) =>
  error instanceof Error && 'code' in error && error.code === code

/** Use this in `catch`. It turns a missing file into `undefined`, and rethrows any other error. */
export function ifMissing(error: unknown): undefined {
  if (!hasCode(error, 'ENOENT')) throw error
}

/** Replaces a file by renaming, so that no reader ever sees half of it. */
export async function replaceFile(file: string, content: string, mode: number): Promise<void> {
  const { open, rename, rm } = builtin('node:fs/promises')
  await removeAbandonedDrafts(file)
  const draft = `${file}.${crypto.randomUUID()}.tmp`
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

/** A process that is killed in `replaceFile` leaves a draft, which may hold a secret. This never rejects. */
export async function removeAbandonedDrafts(file: string): Promise<void> {
  const { readdir, rm, stat } = builtin('node:fs/promises')
  const { basename, dirname, join } = builtin('node:path')
  const [folder, name] = [dirname(file), basename(file)]
  for (const entry of await readdir(folder).catch(() => [])) {
    if (!entry.startsWith(name) || !DRAFT_SUFFIX.test(entry.slice(name.length))) continue
    const draft = join(folder, entry)
    const found = await stat(draft).catch(() => undefined)
    if (found && Date.now() - found.mtimeMs > ABANDONED_MS) await rm(draft).catch(() => {})
  }
}
