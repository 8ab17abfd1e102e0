import { sql } from 'kysely'
import { afterAll, describe, expect, test } from 'vitest'
import { withConnection } from '../../src/server/store/engine/connect.js'
import { mayTakeLong } from '../../src/server/store/engine/may-take-long.js'
import { query } from '../server/store/raw-database.js'
import { migratedDatabase } from '../support/database.js'
import { refresh, userTokens } from '../support/oauth.js'
import { createPostgresDatabase, startPostgres } from '../support/postgres.js'
import { startServer } from '../support/server.js'
import { expectUndisturbed } from './bystanders.js'

const postgres = await startPostgres()
afterAll(postgres.stop)

const numbers = (count) =>
  `with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < ${count})`

describe.each([
  ['SQLite', migratedDatabase, 'hex(randomblob(21))'],
  ['PostgreSQL', () => createPostgresDatabase(postgres.url), 'md5(random()::text)'],
])('on %s', (_, newDatabase, randomHash) => {
  /** Bo has 500 grants that end in a minute, with 720 spent refresh tokens each. Ada keeps refreshing. */
  async function withLongLivedGrants() {
    const database = await newDatabase()
    const server = await startServer({ database })
    await server.instance.close()
    await withConnection(database, { clock: Date.now }, ({ transaction }) =>
      transaction(async (filling) => {
        await mayTakeLong(filling)
        for (const statement of [
          `insert into grants (id, client_id, user_id, terms, revoked, created_at, expires_at) ${numbers(500)}
           select 'old ' || n, 'web', 'u-bo', '{}', 1, 0, ${server.clock.now() + 60_000} from numbers`,
          `insert into refresh_tokens ${numbers(720)}
           select ${randomHash}, id, 1, 9000000000000 from numbers cross join grants`,
        ])
          await sql.raw(statement).execute(filling.db)
      }),
    )
    await server.restart()

    let tokens = await userTokens(server, 'ada')
    const count = async (rows) => (await query(database, `select count(*) as count from ${rows}`))[0].count
    return { server, count, bystander: async () => (tokens = await refresh(server, tokens)) }
  }

  test('clean-up meets 500 expired grants with 720 spent refresh tokens each', async () => {
    const { server, count, bystander } = await withLongLivedGrants()
    await expectUndisturbed(bystander, async () => {
      server.clock.advance(600)
      await expect
        .poll(() => count("grants where id like 'old %'"), { timeout: 240_000, interval: 1000 })
        .toBe(0)
    })
  }, 300_000)

  test('a user with as many is deleted', async () => {
    const { server, count, bystander } = await withLongLivedGrants()
    await expectUndisturbed(bystander, async () => {
      await server.instance.users.delete('u-bo')
      server.clock.advance(61)
      await expect
        .poll(() => count('refresh_tokens'), { timeout: 60_000, interval: 1000 })
        .toBeLessThan(350_000)
    })
  })
})
