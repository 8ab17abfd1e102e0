import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { link, mkdir, open, rename, rm, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { SetupError } from '../../core/setup-error.js'

const exists = (file: string) =>
  new SetupError(`${file} exists, and is never overwritten. Move it away first.`)

/** Has `fill` write a SQLite database that only its owner can read. It appears as `file` whole, or not at all. */
export async function newDatabaseFile<Result>(
  file: string,
  fill: (draft: string) => Promise<Result>,
): Promise<Result> {
  // SQLite would replay another database's journal into this one.
  const inTheWay = [file, `${file}-wal`].find(existsSync)
  if (inTheWay) throw exists(inTheWay)

  const draft = `${file}.${randomBytes(6).toString('hex')}.partial`
  try {
    await mkdir(dirname(file), { recursive: true, mode: 0o700 })
    await writeFile(draft, '', { mode: 0o600, flag: 'wx' })
    const result = await fill(draft)
    await flush(draft)
    await publish(draft, file)
    return result
  } catch (error) {
    const { syscall, code }: NodeJS.ErrnoException = Object(error)
    throw syscall ? new SetupError(`cannot write ${file} (${code})`) : error
  } finally {
    const leftovers = ['', '-wal', '-shm', '-journal'].map((end) => draft + end).filter(existsSync)
    for (const leftover of leftovers) await rm(leftover)
  }
}

async function flush(file: string): Promise<void> {
  const handle = await open(file, 'r+')
  await handle.sync().finally(() => handle.close())
}

/** A link cannot replace a file that has come meanwhile. Some mounted stores have no links. */
const publish = (draft: string, file: string) =>
  link(draft, file).catch(() => {
    if (existsSync(file)) throw exists(file)
    return rename(draft, file)
  })
