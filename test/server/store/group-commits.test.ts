import { Kysely, sql } from 'kysely'
import { expect, onTestFinished, test } from 'vitest'
import { groupCommits } from '../../../src/server/store/engine/group-commits.js'
import { sqliteDialect } from '../../../src/server/store/engine/sqlite.js'

async function setUp() {
  const db = new Kysely({ dialect: await sqliteDialect(':memory:') })
  onTestFinished(() => db.destroy())
  await sql`create table notes (id integer primary key, body text, parent references notes deferrable initially deferred)`.execute(
    db,
  )
  const transact = groupCommits(db)
  const note = (values, then = () => values.id) =>
    transact(async (transaction) => {
      await transaction.insertInto('notes').values(values).execute()
      return then()
    })
  const stored = async () => (await db.selectFrom('notes').select('id').execute()).map(({ id }) => id)
  return { db, note, stored }
}

const statusesOf = async (promises) => (await Promise.allSettled(promises)).map(({ status }) => status)

test('of transactions that begin together, one that fails is undone alone', async () => {
  const { note, stored } = await setUp()
  const failing = note({ id: 2 }, () => Promise.reject(new Error('second thoughts')))
  expect(await statusesOf([note({ id: 1 }), failing, note({ id: 1 }), note({ id: 3 })])).toEqual([
    'fulfilled',
    'rejected',
    'rejected',
    'fulfilled',
  ])
  await expect(failing).rejects.toThrow('second thoughts')
  expect(await stored()).toEqual([1, 3])
})

test('none is acknowledged if their commit fails', async () => {
  const { note, stored } = await setUp()
  expect(await statusesOf([note({ id: 1 }), note({ id: 2, parent: 99 })])).toEqual(['rejected', 'rejected'])
  expect(await stored()).toEqual([])
})

test('when the database is full, exactly those that were acknowledged are stored, and it goes on afterwards', async () => {
  const { db, note, stored } = await setUp()
  await sql`pragma max_page_count = 20`.execute(db)
  const ids = [1, 2, 3]
  const statuses = await statusesOf(ids.map((id) => note({ id, body: 'x'.repeat(id === 2 ? 1e6 : 1) })))
  expect(statuses[1]).toBe('rejected')
  expect(await stored()).toEqual(ids.filter((_, place) => statuses[place] === 'fulfilled'))
  expect(await note({ id: 4 })).toBe(4)
})

test('more than fit in one group all get their own result', async () => {
  const { note } = await setUp()
  const ids = Array.from({ length: 200 }, (_, id) => id)
  expect(await Promise.all(ids.map((id) => note({ id })))).toEqual(ids)
})
