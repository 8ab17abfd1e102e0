import { randomBytes } from 'node:crypto'
import { existsSync, rmSync, statSync } from 'node:fs'
import { messageOf } from '../../../wire/error-message.js'
import { readTextFile } from '../../../wire/files/read.js'
import type { Settings } from '../../config/schema/settings.js'
import { createDraft, publishDraft } from '../../core/draft-file.js'
import { SetupError } from '../../core/setup-error.js'
import { createVault } from '../../core/vault.js'
import { inMemory, isPostgresUrl } from '../../store/engine/location.js'
import { requireSameKey } from '../../store/maintenance/migrate.js'

export const howToMake = 'Make one with: openssl rand -base64 32'

type KeySettings = Pick<Settings, 'masterKey' | 'database'>

/** Returns the path of the master key's file, or `undefined` if the key does not come from a file. */
export function keyFileOf({ masterKey, database }: KeySettings): string | undefined {
  const isGiven = masterKey || process.env.POSTERN_MASTER_KEY
  return isGiven || database === inMemory || isPostgresUrl(database) ? undefined : `${database}.key`
}

/** Returns the master key. A new SQLite database gets a new key file, unless `create` is false. */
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

/** Throws unless the master key has this fingerprint. */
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
    return readTextFile(file)
  } catch (error) {
    throw new SetupError(
      `cannot get the master key of ${database} (${messageOf(error)}). Restore ${file}, or set POSTERN_MASTER_KEY.`,
    )
  }
}

/** Writes a key file unless it exists. If two processes start together, both then use the first one's key. */
export function createKeyFile(file: string, key: Buffer = randomBytes(32)): void {
  const draft = createDraft(file, `${key.toString('base64')}\n`)
  try {
    publishDraft(draft, file)
  } finally {
    rmSync(draft)
  }
}
