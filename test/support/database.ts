import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { inject, onTestFinished } from 'vitest'
import { createPostgresDatabase } from './postgres.js'

export const masterKey = Buffer.alloc(32, 7).toString('base64')

/** An empty database for one test: SQLite, or PostgreSQL in the project that provides one. */
export async function freshDatabase() {
  const postgresUrl = inject('postgresUrl')
  if (postgresUrl) return createPostgresDatabase(postgresUrl)
  const folder = await mkdtemp(join(tmpdir(), 'postern-'))
  onTestFinished(() => rm(folder, { recursive: true, force: true }))
  return join(folder, 'postern.db')
}
