import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import pg from 'pg'
import { afterAll, expect, test } from 'vitest'
import { backUp, restore } from '../../../../src/server/ops/maintenance/backup.js'
import { moveToPostgres } from '../../../../src/server/ops/maintenance/move.js'
import { patiently } from '../../../support/administer.js'
import { folderWith, postern } from '../../../support/cli.js'
import { createPostgresDatabase, startPostgres } from '../../../support/postgres.js'
import { startServer } from '../../../support/server.js'
import { dump, query, tableNames } from '../../store/raw-database.js'
import { comparable, livedIn, manyUsedIds, settingsOf } from './installation.js'

const postgres = await startPostgres()
afterAll(postgres.stop)

test('every row moves to PostgreSQL and everyone carries on, and a backup takes it back to SQLite', async () => {
  const { server, expectIntact } = await livedIn()
  const url = await createPostgresDatabase(postgres.url)
  await server.instance.close()
  await query(server.config.database, manyUsedIds)
  const before = comparable(await dump(server.config.database))

  const { rows, leftOut } = await moveToPostgres(settingsOf(server), url)
  expect(Object.keys(rows).sort()).toEqual(Object.keys(before).sort())
  expect([rows.used_ids, leftOut]).toEqual([before.used_ids.length, []])
  expect(comparable(await dump(url))).toEqual(before)
  expect(comparable(await dump(server.config.database))).toEqual(before)
  await server.restart({ database: url })
  await expectIntact()

  const [file, database] = ['backup.db', 'postern.db'].map((name) => join(folderWith(), name))
  await query(url, 'create table invoices (id integer)')
  expect((await backUp(settingsOf(server), file)).leftOut).toEqual(['invoices'])
  await restore(settingsOf(server, { database }), file)
  await server.restart({ database })
  await expectIntact()
})

test('a backup of PostgreSQL lacks what is committed while it is being made', async () => {
  const database = await createPostgresDatabase(postgres.url)
  const server = await startServer({ database, users: [] })
  const file = join(folderWith(), 'backup.db')
  const writer = new pg.Client(database)
  await writer.connect()

  // The backup gets as far as this table, and reads it only after the commit.
  await writer.query("begin; lock table seeded_users; insert into seeded_users values ('late')")
  const backingUp = backUp(settingsOf(server), file)
  const waiting = "select 1 from pg_locks where relation = 'seeded_users'::regclass and not granted"
  await expect.poll(() => query(database, waiting), patiently).toHaveLength(1)
  await writer.query('commit').finally(() => writer.end())
  await backingUp

  expect(await query(database, 'select * from seeded_users')).toHaveLength(1)
  expect(await query(file, 'select * from seeded_users')).toEqual([])
})

test('a running node, a row that PostgreSQL refuses or a target in use moves nothing', async () => {
  const server = await startServer({ users: [] })
  const url = await createPostgresDatabase(postgres.url)
  const move = () => expect(moveToPostgres(settingsOf(server), url)).rejects
  await move().toThrow('Stop every node')

  await server.instance.close()
  await query(server.config.database, "insert into used_ids values ('a', 'not a time')")
  await move().toThrow('cannot copy the table "used_ids"')
  expect(await tableNames(url)).toEqual([])

  await query(url, 'create table invoices (id integer)')
  await move().toThrow('it has the table "invoices"')
  expect(await tableNames(url)).toEqual(['invoices'])
})

test('the command says what to do next, and never shows the URL', async () => {
  const cwd = folderWith({ 'postern.config.yaml': `issuer: http://127.0.0.1:5001\ndatabase: "\${DATABASE}"` })
  const onSqlite = { cwd, env: { DATABASE: 'postern.db' } }
  await postern(['user', 'invite', 'mia@example.com'], onSqlite)
  const url = await createPostgresDatabase(postgres.url)

  const refused = await postern(['database', 'move', url.replace(/:\w+@/, ':hunter2@')], onSqlite)
  expect(refused).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^PostgreSQL: .*authentication failed.*\n$/),
  })
  expect(refused.stderr).not.toContain('hunter2')

  const { stdout } = await postern(['database', 'move', url], onSqlite)
  const [, keyFile] = /POSTERN_MASTER_KEY to what (\S+) holds/.exec(stdout)
  const env = { DATABASE: url, POSTERN_MASTER_KEY: readFileSync(keyFile, 'utf8') }
  expect(await postern(['user', 'list'], { cwd, env })).toMatchObject({ code: 0 })
})
