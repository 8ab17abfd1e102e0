import { join } from 'node:path'
import { sql } from 'kysely'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { openPostgres } from '../../../src/importer/tables/sources/postgres.js'
import { writeEntries } from '../../../src/importer/write/index.js'
import { defaultDatabaseOptions } from '../../../src/server/config/schema/database.js'
import { backUp, restore } from '../../../src/server/ops/maintenance/backup.js'
import { withConnection } from '../../../src/server/store/engine/connect.js'
import { openStore } from '../../../src/server/store/index.js'
import { administer, patiently } from '../../support/administer.js'
import { certificateAuthority } from '../../support/certificates.js'
import { folderWith } from '../../support/cli.js'
import { redeem, refresh, serviceTokens, signIn, userinfo, userTokens } from '../../support/oauth.js'
import { otherProgram } from '../../support/other-program.js'
import { throughPgBouncer } from '../../support/pgbouncer.js'
import { createPostgresDatabase, startPostgres } from '../../support/postgres.js'
import { orders, startServer, web } from '../../support/server.js'
import { settingsOf } from '../ops/maintenance/installation.js'

const postgres = await startPostgres()
afterAll(postgres.stop)

const unavailable = { status: 503, error: 'temporarily_unavailable' }
const times = (count, work) => Promise.all(Array.from({ length: count }, work))
const optionsWith = (changes) => ({ ...defaultDatabaseOptions, ...changes })

async function storeOn(database, changes = {}) {
  const databaseOptions = optionsWith(changes)
  const store = await openStore({ database, databaseOptions, masterKeyFingerprint: 'key', clock: Date.now })
  onTestFinished(() => store.close())
  return store
}

const noEntries = { definitions: [], keys: [], userCount: 0, users: () => [], grants: () => [] }
const importNothing = (server) =>
  administer(server, (installation) => writeEntries(installation, noEntries, { report: () => {} }))

const untilOneWaits = (other) =>
  expect.poll(other.waitingForLocks, { ...patiently, interval: 10 }).toBeGreaterThan(0)

describe.each([
  ['directly', (url) => url],
  ['through PgBouncer', throughPgBouncer],
])('%s', (_, reach) => {
  async function newDatabase() {
    const direct = await createPostgresDatabase(postgres.url)
    return { database: await reach(direct), other: await otherProgram(direct) }
  }

  test('while another program locks a table, whatever does not use it goes on', async () => {
    const { database, other } = await newDatabase()
    const server = await startServer({
      database,
      databaseOptions: { poolSize: 4, lockTimeout: 60 },
      clients: [web, { ...orders, accessTokenType: 'reference' }],
    })
    const { browser } = await signIn(server)
    const tokens = await times(12, () => userTokens(server, 'ada', {}, browser))
    const codes = await times(12, () => signIn(server, 'ada', {}, browser))

    await other.run('begin; lock table refresh_tokens')
    // A refresh meets the lock at once. A code's redemption meets it in the middle of a transaction.
    const blocked = [
      ...tokens.map((each) => refresh(server, each)),
      ...codes.map((each) => redeem(server, each)),
    ]
    await untilOneWaits(other)
    for (let round = 0; round < 3; round++) {
      await serviceTokens(server)
      expect((await userinfo(server, await userTokens(server, 'bo', { scope: 'openid' }))).status).toBe(200)
      expect(await other.connections()).toBeLessThanOrEqual(4)
    }

    await other.run('commit')
    for (const each of await Promise.all(blocked)) await refresh(server, each)
  })

  test('a blocked refresh gets 503, leaves nothing waiting in the database, and can be sent again', async () => {
    const { database, other } = await newDatabase()
    const server = await startServer({ database, databaseOptions: { lockTimeout: 1 } })
    const tokens = await userTokens(server)
    await other.run('begin; lock table refresh_tokens in exclusive mode')
    await times(20, () => expect(refresh(server, tokens)).rejects.toMatchObject(unavailable))
    expect(server.lastReason()).toContain('a lock was not released within 1 s')
    await expect.poll(other.waitingForLocks, patiently).toBe(0)
    await other.run('commit')
    expect(await refresh(server, tokens)).toHaveProperty('access_token')
  })

  test('a slow statement is cancelled on the server', async () => {
    const { database, other } = await newDatabase()
    const options = { clock: Date.now, databaseOptions: optionsWith({ statementTimeout: 1 }) }
    const slow = ({ db }) => sql`select pg_sleep(${60})`.execute(db)
    await withConnection(database, options, async (connected) => {
      const both = [slow(connected), connected.transaction(slow)]
      await Promise.all(both.map((each) => expect(each).rejects.toThrow('due to statement timeout')))
    })
    expect(await other.running('pg_sleep')).toBe(0)
  })

  test.each([
    ['a migration', 'migrations', (server) => server.restart()],
    ['a backup', 'users', (server) => backUp(settingsOf(server), join(folderWith(), 'backup.db'))],
    ['an import', 'installation', importNothing],
  ])('%s waits beyond the timeouts', async (_, table, work) => {
    const { database, other } = await newDatabase()
    const databaseOptions = { statementTimeout: 1, lockTimeout: 1 }
    const server = await startServer({ database, databaseOptions, users: [] })
    await server.instance.close()
    await other.run(
      `begin; lock table ${table} in ${table === 'installation' ? '' : 'access'} exclusive mode`,
    )
    const working = work(server)
    await untilOneWaits(other)
    // The client's own limit is a second after the server's.
    await other.run('select pg_sleep(2.2); commit')
    await working
  })

  test('two installations share a database, each in its own schema', async () => {
    const { database, other } = await newDatabase()
    const north = await startServer({ database, databaseOptions: { schema: 'North' } })
    const tokens = await userTokens(north)
    const file = join(folderWith(), 'backup.db')
    await backUp(settingsOf(north), file)
    const inSouth = { databaseOptions: { schema: 'south' } }
    await restore(settingsOf(north, inSouth), file)
    const south = await north.anotherNode(inSouth)

    for (const server of [north, south]) await refresh(server, tokens)
    const schemas = await other.run("select schemaname from pg_tables where tablename = 'users' order by 1")
    expect(schemas.map(({ schemaname }) => schemaname)).toEqual(['North', 'south'])
  })
})

describe('a transaction that meets a lock half-way', () => {
  async function interrupted(meanwhile) {
    const database = await createPostgresDatabase(postgres.url)
    const [store, other] = [await storeOn(database, { lockTimeout: 60 }), await otherProgram(database)]
    await other.run('begin; lock table outbox')
    let runs = 0
    const outcome = store.transaction(async ({ seeds, outbox }) => {
      runs++
      const isFirst = await seeds.claim('ada')
      // Even code that swallows the failure cannot commit the rest.
      await outbox.add({ kind: 'mail', receiver: String(isFirst) }, { lifetimeMs: 1000 }).catch(() => {})
    })
    outcome.catch(() => {})
    await untilOneWaits(other)
    // This write waits for the transaction's own lock, so it shows that the transaction let go.
    await other.run(`${meanwhile}; commit`)
    return { outcome, runs: () => runs, other }
  }

  test('goes on afterwards, and does everything once', async () => {
    const { outcome, runs, other } = await interrupted('lock table seeded_users')
    await outcome
    expect(runs()).toBe(1)
    expect(await other.run('select receiver from outbox')).toEqual([{ receiver: 'true' }])
    expect(await other.run('select * from seeded_users')).toHaveLength(1)
  })

  test('fails whole if what it had read has changed', async () => {
    const { outcome, other } = await interrupted("insert into seeded_users values ('ada')")
    await expect(outcome).rejects.toThrow('changed while it waited for a lock')
    expect(await other.run('select * from outbox')).toEqual([])
  })
})

test('the changes log is read while every other connection is in use', async () => {
  const store = await storeOn(await createPostgresDatabase(postgres.url), { poolSize: 2 })
  const { position } = await store.transaction(async ({ changes }) => {
    await changes.end()
    return store.changesReader.end()
  })
  expect(position).toBe(0)
})

test('a certificate that is not trusted stops the start with advice, and the advice works', async () => {
  const own = await startPostgres()
  onTestFinished(own.stop)
  const ca = await certificateAuthority()
  const { cert, key } = await ca.server()
  const admin = await otherProgram(own.url)
  // The server writes the files itself, so that they are its own.
  for (const [name, pem] of Object.entries({ 'server.crt': cert, 'server.key': key }))
    await admin.run(`copy (select string_to_table('${pem}', E'\\n')) to program 'cat > ${name}'`)
  await admin.run('alter system set ssl = on')
  await own.halt()
  await own.resume()

  await expect(storeOn(`${own.url}?sslmode=verify-full`)).rejects.toThrow(/certificate.*sslrootcert=FILE/)
  await expect(openPostgres(`${own.url}?sslmode=verify-full`)).rejects.toThrow('sslrootcert=FILE')
  const caFile = join(folderWith({ 'ca.pem': ca.cert }), 'ca.pem')
  await storeOn(`${own.url}?sslmode=verify-full&sslrootcert=${caFile}`)
  await storeOn(`${own.url}?sslmode=no-verify`)
  await storeOn(`${own.url}?uselibpqcompat=true&sslmode=require`)
})
