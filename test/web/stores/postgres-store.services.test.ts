import pg from 'pg'
import { postgresStore } from 'postern/web'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { movableClock } from '../../support/clock.js'
import { createPostgresDatabase, startPostgres } from '../../support/postgres.js'
import { keepsConcurrentGrants } from '../organizations/concurrent-tabs.js'
import { sessionCookieIn, signedIn } from '../site.js'
import { behavesAsAStore } from './contract.js'

const postgres = await startPostgres()
afterAll(() => postgres.stop())

function poolAt(connectionString = postgres.url, options = {}) {
  const pool = new pg.Pool({ connectionString, ...options }).on('error', () => {})
  onTestFinished(() => pool.end())
  return pool
}

const emptyDatabase = () => createPostgresDatabase(postgres.url)
const fresh = { expected: undefined, ttlMs: 60_000 }
const countIn = async (pool) =>
  Number((await pool.query('select count(*) from postern_sessions')).rows[0].count)

describe.each(['read\\ committed', 'serializable'])('where transactions are %s', (isolation) => {
  const options = `-c default_transaction_isolation=${isolation}`
  behavesAsAStore(() => postgresStore(poolAt(postgres.url, { options })))

  test('of instances that start together on an empty database, one gets a lock', async () => {
    const url = await emptyDatabase()
    const stores = Array.from({ length: 8 }, () => postgresStore(poolAt(url, { options })))
    const wins = await Promise.all(stores.map((store, index) => store.set('lock', `${index}`, fresh)))
    expect(wins.filter(Boolean)).toHaveLength(1)
    expect(await stores[0].get('lock')).toBe(`${wins.indexOf(true)}`)
  })
})

test('an expired row counts as missing before it is cleaned up, and one writer takes it over', async () => {
  const pool = poolAt(await emptyDatabase(), { max: 1 })
  const store = postgresStore(pool)
  await store.set('lock', 'dead', fresh)
  await pool.query(`update postern_sessions set expires_at = expires_at - interval '60 seconds'`)
  expect(await store.get('lock')).toBeUndefined()
  expect(await store.set('lock', 'late', { ...fresh, expected: 'dead' })).toBe(false)
  expect(await countIn(pool)).toBe(1)
  const wins = await Promise.all([...'abc'].map((holder) => store.set('lock', holder, fresh)))
  expect(wins.filter(Boolean)).toHaveLength(1)
})

test('two instances clean up 100,000 expired rows, and pass over live and locked ones', async () => {
  const url = await emptyDatabase()
  const [pool, clock] = [poolAt(url), movableClock()]
  const stores = [poolAt(url, { max: 1 }), poolAt(url, { max: 1 })].map((each) =>
    postgresStore(each, { clock: clock.now }),
  )
  // Each pool has one connection, so the read waits for the clean-up that the first write starts.
  for (const store of stores) await store.set('first', 'a', fresh).then(() => store.get('first'))
  await pool.query(`insert into postern_sessions
    select 'k' || n, repeat('x', 200), now() + interval '1 hour' * (case when n > 100000 then 1 else -1 end)
    from generate_series(1, 101000) n`)
  const app = await pool.connect()
  await app.query(`begin; select from postern_sessions where key = 'k1' for update`)
  try {
    await stores[0].set('early', 'a', fresh)
    await stores[0].get('early')
    expect(await countIn(pool)).toBe(101_002)

    clock.advance(60)
    await Promise.all(stores.map((store, index) => store.set(`due ${index}`, 'a', fresh)))
    expect(await stores[0].get('k100001')).toHaveLength(200)
    await expect.poll(() => countIn(pool), { timeout: 30_000 }).toBe(1005)
  } finally {
    app.release(true)
  }
})

test('a role that may not create tables uses one that exists, and is told when there is none', async () => {
  const url = await emptyDatabase()
  const owner = poolAt(url)
  await owner.query('create schema auth; create role app; grant usage on schema auth to app')
  const store = postgresStore(poolAt(url, { options: '-c role=app' }), { table: 'auth.user' })
  await expect(store.get('key')).rejects.toThrow('permission denied for schema auth')

  await postgresStore(owner, { table: 'auth.user' }).get('key')
  await owner.query('grant select, insert, update, delete on auth.user to app')
  expect(await store.set('key', 'a', fresh)).toBe(true)
})

test('two instances share sign-in, one refresh, tickets and sign-out, on one connection each', async () => {
  const open = () => postgresStore(poolAt(postgres.url, { max: 1 }))
  const site = await signedIn({ store: open() })
  const both = [site, await site.anotherInstance({ store: open() })]
  const { browser, provider, clock } = site

  clock.advance(3600)
  const { arrived, release } = provider.hold('/connect/token')
  const calls = Array.from({ length: 40 }, (_, index) => browser.status(`${both[index % 2].url}/api/orders`))
  await arrived.then(release)
  expect(await Promise.all(calls)).toEqual(Array(40).fill(200))
  expect(provider.count('/connect/token')).toBe(2)

  const { ticket } = await (await browser.call('/auth/ticket', { method: 'POST' })).json()
  const redeemed = await Promise.all(both.map(({ login }) => login.redeemTicket(ticket)))
  expect(redeemed.filter(Boolean)).toHaveLength(1)

  const cookie = browser.cookie()
  await browser.call('/auth/logout', { method: 'POST' })
  expect(await both[1].login.session({ headers: { cookie } })).toBeUndefined()
})

test('the table shows no cookie, token or user', async () => {
  const pool = poolAt(await emptyDatabase())
  const { browser, session } = await signedIn({ store: postgresStore(pool) })
  const { accessToken, refreshToken } = await session()
  const { rows } = await pool.query('select * from postern_sessions')
  expect(rows.length).toBeGreaterThan(0)
  for (const secret of [sessionCookieIn(browser)[1], accessToken, refreshToken, 'u-ada'])
    expect(JSON.stringify(rows)).not.toContain(secret)
})

test('while PostgreSQL is down a route gives 503, and afterwards the session is still there', async () => {
  const { browser, guard } = await signedIn({ store: postgresStore(poolAt()) })
  await postgres.halt()
  try {
    expect([await browser.status('/orders'), await guard.ready()]).toEqual([503, false])
  } finally {
    await postgres.resume()
  }
  expect(await browser.status('/orders')).toBe(200)
})

test('a URL in place of a pool, and a name that is no table, are refused at start-up', () => {
  expect(() => postgresStore(postgres.url)).toThrow('expected a Pool of pg')
  expect(() => postgresStore(poolAt(), { table: 'a; drop table b' })).toThrow('"table" must be')
})

keepsConcurrentGrants(() => postgresStore(poolAt()))
