import { randomBytes } from 'node:crypto'
import { existsSync, renameSync } from 'node:fs'
import { readTextFile } from '../../../wire/files/read.js'
import type { Settings } from '../../config/schema/settings.js'
import { SetupError } from '../../core/setup-error.js'
import { createVault } from '../../core/vault.js'
import { callEventsHook } from '../../platform/audit/hook.js'
import {
  createKeyFile,
  decodeMasterKey,
  findMasterKey,
  howToMake,
  keyFileOf,
} from '../../platform/keys/master-key.js'
import type { ConnectOptions } from '../../store/engine/connect.js'
import { type Existing, withExisting } from '../../store/maintenance/existing.js'
import { migrate, requireSameKey } from '../../store/maintenance/migrate.js'
import { whileOffline } from '../../store/maintenance/offline.js'
import { type Resealed, sealedValues } from '../../store/maintenance/sealed.js'
import { webhookQueuing } from '../../store/repositories/webhook-queuing.js'
import { commandLog, operatingSystemUser } from './operator.js'

export interface Rotation extends Resealed {
  /** If the key is kept in a file, these are the paths of the new key and of the old one. */
  readonly keyFile?: string
  readonly oldKeyFile?: string
}

const newKeyVariable = 'POSTERN_NEW_MASTER_KEY'

/**
 * Seals every value with a new master key, in one transaction. It throws while a node runs, because that node
 * would keep using the old key. Running it again finishes an interrupted rotation.
 */
export function rotateMasterKey(settings: Settings): Promise<Rotation> {
  const options: ConnectOptions = {
    clock: settings.clock ?? Date.now,
    databaseOptions: settings.databaseOptions,
    actor: { via: 'cli', osUser: operatingSystemUser() },
    beforeCommit: webhookQueuing(settings.webhooks),
    afterEvent: (event) => callEventsHook({ settings, log: commandLog(settings) }, event),
  }
  return withExisting(settings.database, options, async (existing) => {
    const oldKey = findMasterKey(settings, { create: false })
    const given = process.env[newKeyVariable]
    const givenKey = given ? decodeMasterKey(given, newKeyVariable) : undefined
    if (givenKey?.equals(oldKey))
      throw new SetupError(`${newKeyVariable} is the present master key. ${howToMake}`)

    const keyFile = keyFileOf(settings)
    if (keyFile) return rotateInFile(existing, keyFile, oldKey, givenKey)
    if (!givenKey) throw new SetupError(`Put the new key in ${newKeyVariable}, and keep a copy. ${howToMake}`)
    return reseal(existing, oldKey, givenKey)
  })
}

/** The new key is on disk before the database needs it. The old key is kept for older backups. */
async function rotateInFile(
  existing: Existing,
  keyFile: string,
  oldKey: Buffer,
  givenKey?: Buffer,
): Promise<Rotation> {
  const nextFile = `${keyFile}.next`
  const begun = existsSync(nextFile) ? decodeMasterKey(readTextFile(nextFile), nextFile) : undefined
  if (begun && givenKey && !begun.equals(givenKey)) {
    throw new SetupError(
      `a rotation to the key in ${nextFile} was interrupted. Finish it without ${newKeyVariable}.`,
    )
  }
  const newKey = begun ?? givenKey ?? randomBytes(32)
  const counts = await reseal(existing, oldKey, newKey, () => createKeyFile(nextFile, newKey))

  const oldKeyFile = `${keyFile}.until-${new Date(existing.sql.now()).toISOString().replace(/[-:.]/g, '')}`
  createKeyFile(oldKeyFile, oldKey)
  renameSync(nextFile, keyFile)
  return { ...counts, keyFile, oldKeyFile }
}

async function reseal(
  { sql, fingerprint }: Existing,
  oldKey: Buffer,
  newKey: Buffer,
  keepNewKey = () => {},
): Promise<Resealed> {
  const next = createVault(newKey)
  if (fingerprint === next.fingerprint) return { resealed: 0, damaged: 0 }
  requireSameKey(fingerprint, createVault(oldKey).fingerprint)

  return whileOffline(sql, async (transaction) => {
    // `migrate` also checks the key again, because another rotation may have finished meanwhile.
    await migrate(transaction, fingerprint)
    keepNewKey()
    const values = sealedValues(transaction)
    const old = createVault(oldKey, await values.hashKeys())
    await values.saveHashKeys(old.sealedHashKeys())
    return values.resealAll(next.fingerprint, (purpose, sealed, row) => {
      const text = old.open(purpose, sealed, row)
      return text === undefined ? undefined : next.seal(purpose, text, row)
    })
  })
}
