import { randomBytes } from 'node:crypto'
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import type { Settings } from '../../config/schema/settings.js'
import { SetupError } from '../../core/setup-error.js'
import { messageOf } from '../../core/unavailable.js'
import { createVault } from '../../core/vault.js'
import { inMemory, isPostgresUrl } from '../../store/engine/location.js'
import { requireSameKey } from '../../store/maintenance/migrate.js'

export const howToMake = 'Make one with: openssl rand -base64 32'

type KeySettings = Pick<Settings, 'masterKey' | 'database'>

/** The file that the master key is kept in, unless it is given. */
export function keyFileOf({ masterKey, database }: KeySettings): string | undefined {
  const isGiven = masterKey || process.env.POSTERN_MASTER_KEY
  return isGiven || database === inMemory || isPostgresUrl(database) ? undefined : `${database}.key`
}

/** A SQLite database that is yet to be made gets a new key file, unless `create` is false. */
export function findMasterKey(settings: KeySettings, { create = true } = {}): Buffer {
  const { masterKey, database } = settings
  const file = keyFileOf(settings)
  if (file) return decodeMasterKey(readKeyFile(file, database, create), file)
  if (masterKey) return decodeMasterKey(masterKey, 'masterKey')
  if (process.env.POSTERN_MASTER_KEY)
    return decodeMasterKey(process.env.POSTERN_MASTER_KEY, 'POSTERN_MASTER_KEY')
  if (database === inMemory) return randomBytes(32)
  throw new SetupError(`PostgreSQL needs POSTERN_MASTER_KEY, the same on every node. ${howToMake}`)
}

/** Refuses unless the master key is the one that has this fingerprint. */
export const requireMasterKey = (settings: KeySettings, fingerprint: string): void =>
  requireSameKey(fingerprint, createVault(findMasterKey(settings, { create: false })).fingerprint)

export function decodeMasterKey(text: string, source: string): Buffer {
  if (!/^[\w+/-]{43}=?$/.test(text.trim()))
    throw new SetupError(`${source} must be 32 bytes in base64. ${howToMake}`)
  return Buffer.from(text.trim(), 'base64')
}

function readKeyFile(file: string, database: string, create: boolean): string {
  try {
    if (create && !statSync(database, { throwIfNoEntry: false })?.size && !existsSync(file))
      createKeyFile(file)
    return readFileSync(file, 'utf8')
  } catch (error) {
    throw new SetupError(
      `cannot get the master key of ${database} (${messageOf(error)}). Restore ${file}, or set POSTERN_MASTER_KEY.`,
    )
  }
}

/** Appears whole or not at all, and the first of two processes that start together wins. */
export function createKeyFile(file: string, key: Buffer = randomBytes(32)): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  const draft = `${file}.${randomBytes(6).toString('hex')}`
  writeFileSync(draft, `${key.toString('base64')}\n`, { mode: 0o600, flush: true })
  try {
    linkSync(draft, file)
  } catch (error) {
    if (!existsSync(file)) throw error
  } finally {
    rmSync(draft)
  }
}
