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

/** This folder keeps the databases, the log and one file for each secret between runs. Only its owner can read them. */
export function openDataFolder(location: string) {
  const folder = resolve(location)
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
    const path = join(secrets, name)
    if (!existsSync(path)) writeFileSync(path, randomBytes(16).toString('hex'), { mode: 0o600, flag: 'wx' })
    return readFileSync(path, 'utf8').trim()
  }

  function file(name: string) {
    const path = join(folder, name)
    appendFileSync(path, '', { mode: 0o600 })
    return path
  }

  try {
    mkdirSync(secrets, { recursive: true, mode: 0o700 })
    const log = createWriteStream(logFile, { fd: openSync(logFile, 'a', 0o600) })
    return { folder, database, logFile, log, secret, file }
  } catch (error) {
    throw new DemoError(`Cannot write in ${folder} (${Object(error).code}). Set DEMO_DATA to another folder.`)
  }
}
