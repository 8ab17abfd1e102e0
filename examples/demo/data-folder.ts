import { randomBytes } from 'node:crypto'
import {
  appendFileSync,
  createWriteStream,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  writeFileSync,
} from 'node:fs'
import { join, resolve } from 'node:path'
import { DemoError } from './demo-error.js'

/** What outlives a run: the databases, the log, and one file for each secret. Only its owner can read them. */
export function openDataFolder(path: string) {
  const folder = resolve(path)
  const database = join(folder, 'postern.db')
  const secrets = join(folder, 'secrets')
  const logFile = join(folder, 'server.log')

  // Users are seeded once, so new passwords would be printed but never accepted.
  if (existsSync(database) && !existsSync(secrets)) {
    throw new DemoError(
      `${folder} has a database but not its secrets. Remove it, or set DEMO_DATA to another.`,
    )
  }

  function secret(name: string) {
    const kept = join(secrets, name)
    if (!existsSync(kept)) writeFileSync(kept, randomBytes(16).toString('hex'), { mode: 0o600, flag: 'wx' })
    return readFileSync(kept, 'utf8').trim()
  }

  function file(name: string) {
    const kept = join(folder, name)
    appendFileSync(kept, '', { mode: 0o600 })
    return kept
  }

  try {
    mkdirSync(secrets, { recursive: true, mode: 0o700 })
    const log = createWriteStream(logFile, { fd: openSync(logFile, 'a', 0o600) })
    return { folder, database, logFile, log, secret, file }
  } catch (error) {
    throw new DemoError(`Cannot write in ${folder} (${Object(error).code}). Set DEMO_DATA to another folder.`)
  }
}
