import { randomBytes } from 'node:crypto'
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import type { Settings } from '../config/schema.js'
import { SetupError } from '../setup-error.js'
import { inMemory, isPostgresUrl } from '../store/location.js'
import { messageOf } from '../unavailable.js'

const howToMake = 'Make one with: openssl rand -base64 32'

export function findMasterKey({ masterKey, database }: Pick<Settings, 'masterKey' | 'database'>): Buffer {
  if (masterKey) return decode(masterKey, 'masterKey')
  if (process.env.POSTERN_MASTER_KEY) return decode(process.env.POSTERN_MASTER_KEY, 'POSTERN_MASTER_KEY')
  if (database === inMemory) return randomBytes(32)
  if (isPostgresUrl(database)) {
    throw new SetupError(`PostgreSQL needs POSTERN_MASTER_KEY, the same on every node. ${howToMake}`)
  }
  const file = `${database}.key`
  return decode(readKeyFile(file, database), file)
}

function decode(text: string, source: string): Buffer {
  if (!/^[\w+/-]{43}=?$/.test(text.trim()))
    throw new SetupError(`${source} must be 32 bytes in base64. ${howToMake}`)
  return Buffer.from(text.trim(), 'base64')
}

function readKeyFile(file: string, database: string): string {
  try {
    if (!statSync(database, { throwIfNoEntry: false })?.size && !existsSync(file)) createKeyFile(file)
    return readFileSync(file, 'utf8')
  } catch (error) {
    throw new SetupError(
      `cannot get the master key of ${database} (${messageOf(error)}). Restore ${file}, or set POSTERN_MASTER_KEY.`,
    )
  }
}

/** Appears whole or not at all, and the first of two processes that start together wins. */
function createKeyFile(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  const draft = `${file}.${randomBytes(6).toString('hex')}`
  writeFileSync(draft, `${randomBytes(32).toString('base64')}\n`, { mode: 0o600, flush: true })
  try {
    linkSync(draft, file)
  } catch (error) {
    if (!existsSync(file)) throw error
  } finally {
    rmSync(draft)
  }
}
