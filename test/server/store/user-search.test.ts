import { CompiledQuery, Kysely } from 'kysely'
import { expect, onTestFinished, test } from 'vitest'
import { isPostgresUrl } from '../../../src/server/store/engine/location.js'
import { postgresDialect } from '../../../src/server/store/engine/postgres.js'
import { sqliteDialect } from '../../../src/server/store/engine/sqlite.js'
import { userSearch } from '../../../src/server/store/repositories/user-search.js'
import { startServer } from '../../support/server.js'

const rowsOf = async (db, sql, parameters = []) =>
  (await db.executeQuery(CompiledQuery.raw(sql, parameters))).rows

const plans = {
  // The driver reads rows only from a statement that says it has some.
  sqlite: (db, { sql, parameters }) => rowsOf(db, `explain query plan ${sql} /* returning */`, parameters),
  postgres: (db, { sql, parameters }) =>
    db.transaction().execute(async (transaction) => {
      // For an empty table any plan is cheap, so those that grow with it are made the last resort.
      for (const kind of ['seqscan', 'bitmapscan', 'sort'])
        await rowsOf(transaction, `set local enable_${kind} = off`)
      return rowsOf(transaction, `explain ${sql}`, parameters)
    }),
}

test('a search walks a range of an index, and sorts nothing', async () => {
  const { database } = (await startServer({ users: [] })).config
  const dialect = isPostgresUrl(database) ? 'postgres' : 'sqlite'
  const sent = []
  const db = new Kysely({
    dialect: dialect === 'postgres' ? postgresDialect(database) : await sqliteDialect(database),
    log: (event) => void sent.push(event.query),
  })
  onTestFinished(() => db.destroy())
  const after = { by: 'username', key: 'ada', id: 'u-ada' }
  await userSearch({ db, dialect }).startingWith({ prefix: 'a', inEmails: true, after, limit: 50 })
  await userSearch({ db, dialect }).startingWith({ prefix: 'a', inEmails: false, after, limit: 50 })
  const walks = sent.splice(0)
  expect(walks).toHaveLength(4)

  const [byWord] = walks.splice(2, 1)
  const planByWord = JSON.stringify(await plans[dialect](db, byWord))
  expect(planByWord).toMatch(
    /PRIMARY KEY \(\(word,id\)>\(\?,\?\) AND word<\?\)|Index Cond: .*ROW\(word, id\) >.*word <=/,
  )
  expect(planByWord).not.toMatch(/Sort|TEMP B-TREE|SCAN|Seq Scan/)

  for (const walk of walks) {
    const plan = JSON.stringify(await plans[dialect](db, walk))
    expect(plan).toMatch(/INDEX \w+ \((normalized_\w+|<expr>)>\? AND \1<\?\)|Index Cond: .*>=.*</)
    expect(plan).not.toMatch(/Sort|TEMP B-TREE/)
  }
})
