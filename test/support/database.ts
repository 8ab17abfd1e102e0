import { readFileSync, writeFileSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { inject, onTestFinished } from 'vitest'
import { createVault } from '../../src/server/core/vault.js'
import { openStore } from '../../src/server/store/index.js'
import { borrowEmptyDatabase, borrowMigratedDatabase } from './postgres-pool.js'

export const masterKey = Buffer.alloc(32, 7).toString('base64')

/** An empty database for one test: SQLite, or PostgreSQL in the project that provides one. */
export async function freshDatabase() {
  const postgresUrl = inject('postgresUrl')
  if (postgresUrl) return borrowEmptyDatabase(postgresUrl)
  const folder = await mkdtemp(join(tmpdir(), 'postern-'))
  onTestFinished(() => rm(folder, { recursive: true, force: true }))
  return join(folder, 'postern.db')
}

async function migrate(database) {
  const { fingerprint } = createVault(Buffer.from(masterKey, 'base64'))
  const store = await openStore({ database, masterKeyFingerprint: fingerprint, clock: Date.now })
  await store.close()
}

let migratedFile: Buffer | undefined

/** As `freshDatabase`, but it already has its tables. Copying or emptying them is quicker than migrating. */
export async function migratedDatabase() {
  const postgresUrl = inject('postgresUrl')
  if (postgresUrl) return borrowMigratedDatabase(postgresUrl, migrate)
  const database = await freshDatabase()
  if (migratedFile) writeFileSync(database, migratedFile, { mode: 0o600 })
  else {
    await migrate(database)
    migratedFile = readFileSync(database)
  }
  return database
}
