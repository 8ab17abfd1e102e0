import { readFileSync, writeFileSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import pg from 'pg'
import { inject, onTestFinished } from 'vitest'
import { createVault } from '../../src/server/core/vault.js'
import { openStore } from '../../src/server/store/index.js'
import { createPostgresDatabase } from './postgres.js'

export const masterKey = Buffer.alloc(32, 7).toString('base64')

/** An empty database for one test: SQLite, or PostgreSQL in the project that provides one. */
export async function freshDatabase() {
  const postgresUrl = inject('postgresUrl')
  if (postgresUrl) return borrowPostgresDatabase(postgresUrl)
  const folder = await mkdtemp(join(tmpdir(), 'postern-'))
  onTestFinished(() => rm(folder, { recursive: true, force: true }))
  return join(folder, 'postern.db')
}

let migratedFile: Buffer | undefined

/** As `freshDatabase`, but a SQLite file already has its tables. Copying them is quicker than migrating. */
export async function migratedDatabase() {
  const database = await freshDatabase()
  if (inject('postgresUrl')) return database
  if (migratedFile) writeFileSync(database, migratedFile, { mode: 0o600 })
  else {
    const { fingerprint } = createVault(Buffer.from(masterKey, 'base64'))
    const store = await openStore({ database, masterKeyFingerprint: fingerprint, clock: Date.now })
    await store.close()
    migratedFile = readFileSync(database)
  }
  return database
}

const returned = []

/** Emptying a database that an earlier test has used is many times quicker than making one. */
async function borrowPostgresDatabase(adminUrl) {
  const url = returned.pop() ?? (await createPostgresDatabase(adminUrl))
  onTestFinished(async () => {
    const client = new pg.Client(url)
    await client.connect()
    await client.query(`
      select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid();
      drop schema public cascade;
      create schema public`)
    await client.end()
    returned.push(url)
  })
  return url
}
