import { copyFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { Kysely, sql } from 'kysely'
import { expect, test } from 'vitest'
import { sqliteDialect } from '../../../src/server/store/engine/sqlite.js'
import { folderWith } from '../../support/cli.js'
import { query } from './raw-database.js'

test('a closed database is whole in its one file, with no journal left beside it', async () => {
  const folder = folderWith()
  const db = new Kysely({ dialect: await sqliteDialect(join(folder, 'one.db')) })
  await sql`create table notes (text text)`.execute(db)
  await sql`insert into notes values ('kept')`.execute(db)
  await db.destroy()

  expect(readdirSync(folder)).toEqual(['one.db'])
  copyFileSync(join(folder, 'one.db'), join(folder, 'copy.db'))
  expect(await query(join(folder, 'copy.db'), 'select text from notes')).toEqual([{ text: 'kept' }])
})

test('text with a NUL is refused, and is never taken for the text before it', async () => {
  const db = new Kysely({ dialect: await sqliteDialect(join(folderWith(), 'one.db')) })
  await sql`create table notes (text text)`.execute(db)
  await sql`insert into notes values ('ada')`.execute(db)
  await expect(sql`select text from notes where text = ${'ada\0x'}`.execute(db)).rejects.toThrow('NUL')
  await expect(sql`insert into notes values (${'bo\0x'})`.execute(db)).rejects.toThrow('NUL')
  await db.destroy()
})
