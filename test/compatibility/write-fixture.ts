import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { currentFormat } from '../../src/server/store/maintenance/migrate.js'
import { freshDatabase } from '../support/database.js'
import { createPostgresDatabase, startPostgres } from '../support/postgres.js'
import { dumpOf, emptyTables, fixturesFolder, migrationHashes } from './fixture-files.js'
import { startSite } from './fixture-site.js'
import { useEverything } from './use-everything.js'

// Run by `npm run snapshots -- --keep-database`.

const folder = join(fixturesFolder, `format-${String(currentFormat).padStart(4, '0')}`)
const start = Date.parse('2026-12-01T12:00:00Z')

async function freshPostgres() {
  const { url, stop } = await startPostgres()
  onTestFinished(stop)
  return createPostgresDatabase(url)
}

test.each([
  ['sqlite', freshDatabase],
  ['postgres', freshPostgres],
])('a %s database with every kind of record is saved as a fixture', async (dialect, create) => {
  const file = join(folder, dialect)
  if (existsSync(`${file}.sql`))
    throw new Error(`${folder} exists, and is never replaced. If it was never released, delete it first.`)

  const database = await create()
  const server = await startSite(database, start, { othersAreDown: true })
  const held = await useEverything(server)
  await vi.waitFor(async () => expect(await emptyTables(database)).not.toContain('job_turns'), 10_000)
  await server.instance.close()
  expect(await emptyTables(database)).toEqual([])

  const dump = await dumpOf(database)
  const facts = { time: server.clock.now(), migrations: migrationHashes(dialect), ...held }
  mkdirSync(folder, { recursive: true })
  writeFileSync(`${file}.json`, `${JSON.stringify(facts, null, 2)}\n`)
  writeFileSync(`${file}.sql`, dump)
})
