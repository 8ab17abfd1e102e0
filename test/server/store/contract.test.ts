import { setImmediate as nextTurn } from 'node:timers/promises'
import { describe, expect, onTestFinished, test } from 'vitest'
import { openStore } from '../../../src/server/store/index.js'
import { movableClock } from '../../support/clock.js'
import { freshDatabase } from '../../support/database.js'
import { dump, hideTable, query } from './raw-database.js'

const hour = 3_600_000
const authentication = { userId: 'u1', userVersion: 1, time: 1, idp: 'local', amr: ['pwd'] }
const grantOf = (id) => ({ id, clientId: 'web', clientVersion: 1, scopes: ['openid'], authentication })
const userOf = (id, more) => ({ id, username: id, emailConfirmed: false, roles: [], claims: {}, ...more })
const request = { redirectUri: 'https://app.example/callback', nonce: 'n' }
const together = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)))
const logged = async (store) => (await store.changes.after(0, 1000)).map(({ change }) => change)

/** An empty store but for the grant `g1`, which lasts a day. */
async function setUp() {
  const database = await freshDatabase()
  const clock = movableClock()
  async function open(masterKeyFingerprint = 'ours') {
    const store = await openStore({ database, masterKeyFingerprint, clock: clock.now })
    onTestFinished(() => store.close())
    return store
  }
  const store = await open()
  await store.grants.save(grantOf('g1'), clock.now() + 24 * hour)
  return { database, clock, store, open, inAnHour: clock.now() + hour }
}

const raiseVersion = (store, id) => store.users.update(id, ({ version }) => ({ version: version + 1 }))

describe('a code', () => {
  test('is spent by exactly one of many racers on two nodes', async () => {
    const { store, open, inAnHour } = await setUp()
    const nodes = [store, await open()]
    const code = await store.codes.issue('g1', request, inAnHour)
    const results = await together(20, (index) => nodes[index % 2].codes.spend(code, 'web'))
    expect(results.filter(({ state }) => state !== 'replayed')).toEqual([
      { state: 'spent', grant: grantOf('g1'), request },
    ])
  })

  test('is not used up by another client', async () => {
    const { store, inAnHour } = await setUp()
    const code = await store.codes.issue('g1', request, inAnHour)
    expect(await store.codes.spend(code, 'other')).toEqual({ state: 'unknown' })
    expect(await store.codes.spend(code, 'web')).toMatchObject({ state: 'spent' })
  })

  test('expires on time, but a spent one is still known as a replay after clean-up', async () => {
    const { store, clock, inAnHour } = await setUp()
    const [used, unused] = await together(2, () => store.codes.issue('g1', request, inAnHour))
    await store.codes.spend(used, 'web')
    clock.advance(3600)
    expect(await store.codes.spend(unused, 'web')).toEqual({ state: 'unknown' })
    clock.advance(3600)
    await store.deleteExpired(100)
    expect(await store.codes.spend(used, 'web')).toMatchObject({ state: 'replayed', grantId: 'g1' })
  })
})

describe('a refresh token', () => {
  test('is spent by exactly one of many racers on two nodes', async () => {
    const { store, open, inAnHour } = await setUp()
    const nodes = [store, await open()]
    const token = await store.refreshTokens.issue('g1', inAnHour)
    const results = await together(20, (index) => nodes[index % 2].refreshTokens.spend(token, 0))
    expect(results.filter(Boolean)).toHaveLength(1)
  })

  test('has a grace that counts from its first use, however often it is retried', async () => {
    const { store, clock, inAnHour } = await setUp()
    const token = await store.refreshTokens.issue('g1', inAnHour)
    const results = []
    for (const seconds of [0, 9, 1]) {
      clock.advance(seconds)
      results.push(await store.refreshTokens.spend(token, 10_000))
    }
    expect(results).toEqual([true, true, false])
  })

  test('is found only by its own client, and only until it expires', async () => {
    const { store, clock, inAnHour } = await setUp()
    const token = await store.refreshTokens.issue('g1', inAnHour)
    expect(await store.refreshTokens.find(token, 'other')).toBeUndefined()
    expect(await store.refreshTokens.find(token, 'web')).toMatchObject({ grant: { id: 'g1' } })
    clock.advance(3600)
    expect(await store.refreshTokens.find(token, 'web')).toBeUndefined()
  })
})

describe('a revoked grant', () => {
  test('loses its code and refresh token, and saving it again does not bring them back', async () => {
    const { store, inAnHour } = await setUp()
    const code = await store.codes.issue('g1', request, inAnHour)
    const token = await store.refreshTokens.issue('g1', inAnHour)
    await store.grants.revoke('g1')
    await store.grants.save(grantOf('g1'), inAnHour)
    expect(await store.codes.spend(code, 'web')).toEqual({ state: 'unknown' })
    expect(await store.refreshTokens.find(token, 'web')).toBeUndefined()
  })

  test('is logged once, however many revoke it', async () => {
    const { store } = await setUp()
    await together(5, () => store.grants.revoke('g1'))
    expect(await logged(store)).toMatchObject([{ kind: 'grant', id: 'g1' }])
  })
})

describe('a session', () => {
  test('is opened by its secret, never by its id, and renewal retires the old secret', async () => {
    const { store, inAnHour } = await setUp()
    const first = await store.sessions.open(authentication, inAnHour)
    expect(await store.sessions.findBySecret(first.id)).toBeUndefined()
    const second = await store.sessions.renew(first.id, authentication, inAnHour)
    expect(await store.sessions.findBySecret(first.secret)).toBeUndefined()
    expect(await store.sessions.findBySecret(second.secret)).toMatchObject({ id: first.id, authentication })
  })

  test('that has ended is logged, and cannot be renewed', async () => {
    const { store, inAnHour } = await setUp()
    const { id } = await store.sessions.open(authentication, inAnHour)
    await store.sessions.end(id)
    expect(await store.sessions.renew(id, authentication, inAnHour)).toBeUndefined()
    expect(await logged(store)).toMatchObject([{ kind: 'session', id }])
  })
})

describe('users', () => {
  test('who race for one username in any case leave one winner', async () => {
    const { store } = await setUp()
    const added = await together(8, (n) =>
      store.users.add(userOf(`u${n}`, { username: n % 2 ? 'ADA' : 'ada' })),
    )
    expect(added.filter(Boolean)).toHaveLength(1)
  })

  test('keep their text as it was written', async () => {
    const { store } = await setUp()
    const text = `Zoë '); drop table users; -- 100% \\ 🗝`
    const user = userOf('u1', { username: text, roles: [text], claims: { name: text } })
    await store.users.add(user)
    expect(await store.users.findByName(text)).toMatchObject(user)
    expect(await store.users.findByName('%')).toBeUndefined()
  })

  test('are looked up in vain, and without an error, by a name that holds NUL', async () => {
    const { store } = await setUp()
    await store.users.add(userOf('ada'))
    expect(await store.users.findByName('ada\0x')).toBeUndefined()
  })

  test('are locked out by failures that arrive together', async () => {
    const { store, clock } = await setUp()
    await together(5, () => store.lockouts.recordFailure('u1', { attempts: 5, seconds: 3600 }))
    expect(await store.lockouts.recordSuccess('u1')).toBe(false)
    clock.advance(3600)
    expect(await store.lockouts.recordSuccess('u1')).toBe(true)
  })
})

describe('a transaction', () => {
  test('that fails leaves nothing behind, and no gap in the log', async () => {
    const { store, database } = await setUp()
    const before = await dump(database)
    const failing = store.transaction(async ({ users, grants }) => {
      await users.add(userOf('u1'))
      await grants.revoke('g1')
      throw new Error('second thoughts')
    })
    await expect(failing).rejects.toThrow('second thoughts')
    expect(await dump(database)).toEqual(before)
  })

  test('whose change cannot be logged does not happen', async () => {
    const { store, database } = await setUp()
    await store.users.add(userOf('u1'))
    await hideTable(database, 'changes')
    await expect(raiseVersion(store, 'u1')).rejects.toThrow('database')
    expect(await store.users.findById('u1')).toMatchObject({ disabled: false, version: 1 })
  })

  test('that is exclusive sees all that the one before it wrote', async () => {
    const { store } = await setUp()
    await together(8, () =>
      store.withLock(async ({ definitions }) => {
        const name = `scope${(await definitions.list()).length}`
        await definitions.save({ kind: 'apiScopes', name, document: { name } })
      }),
    )
    expect(await store.definitions.list()).toHaveLength(8)
  })
})

describe('the changes log', () => {
  test('shows a reader who follows concurrent writers every change once, in order', async () => {
    const { store, open } = await setUp()
    const reader = await open()
    const ids = await together(60, async (n) => (await store.users.add(userOf(`u${n}`))) && `u${n}`)
    let writing = true
    const written = Promise.all(ids.map((id) => raiseVersion(store, id))).finally(() => {
      writing = false
    })
    const seen = []
    const readOn = async () => seen.push(...(await reader.changes.after(seen.at(-1)?.position ?? 0, 1000)))
    while (writing) await Promise.all([readOn(), nextTurn()])
    await written
    await readOn()
    expect(seen.map(({ position }) => position)).toEqual(ids.map((_, index) => index + 1))
    expect(seen.map(({ change }) => change.id).sort()).toEqual(ids.sort())
  })

  test("lists one user's versions in rising order", async () => {
    const { store } = await setUp()
    await store.users.add(userOf('u1'))
    await together(5, () => raiseVersion(store, 'u1'))
    expect((await logged(store)).map(({ version }) => version)).toEqual([2, 3, 4, 5, 6])
  })

  test('keeps a revocation for as long as tokens of an earlier, longer lifetime last', async () => {
    const { store, clock } = await setUp()
    for (const hours of [10, 2, 1]) await store.changes.setLongestTokenLifetime(hours * hour)
    await store.grants.revoke('g1')
    clock.advance(10 * 3600)
    await store.deleteExpired(100)
    expect(await logged(store)).toHaveLength(1)
    clock.advance(3600)
    await store.deleteExpired(100)
    expect(await logged(store)).toEqual([])
  })

  test('never uses a position again, even once it is empty', async () => {
    const { store, clock } = await setUp()
    await store.grants.revoke('g1')
    clock.advance(3600)
    await store.deleteExpired(100)
    await store.definitions.save({ kind: 'apiScopes', name: 'a', document: { name: 'a' } })
    expect(await store.changes.after(0, 10)).toMatchObject([{ position: 2 }])
  })
})

describe('clean-up', () => {
  test('deletes what has expired and spares the rest', async () => {
    const { store, clock, database, inAnHour } = await setUp()
    await store.grants.save(grantOf('brief'), inAnHour)
    await store.codes.issue('brief', request, inAnHour)
    for (const expiresAt of [inAnHour, inAnHour + 5 * hour]) {
      await store.refreshTokens.issue('g1', expiresAt)
      await store.sessions.open(authentication, expiresAt)
    }
    clock.advance(2 * 3600)
    await store.deleteExpired(100)
    const lasting = [{ expires_at: inAnHour + 5 * hour }]
    expect(await dump(database)).toMatchObject({
      grants: [{ id: 'g1' }],
      codes: [],
      refresh_tokens: lasting,
      sessions: lasting,
    })
  })

  test('works in batches, and says whether more remain', async () => {
    const { store, clock, database, inAnHour } = await setUp()
    await together(5, () => store.sessions.open(authentication, inAnHour))
    clock.advance(2 * 3600)
    expect(await store.deleteExpired(3)).toBe(true)
    expect(await query(database, 'select id from sessions')).toHaveLength(2)
    expect(await store.deleteExpired(3)).toBe(false)
  })

  /** Gives a grant spent refresh tokens, which are kept for longer than the grant lasts. */
  const addSpentTokens = (database, grantId, count) =>
    query(
      database,
      `insert into refresh_tokens
       with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < ${count})
       select '${grantId} ' || n, '${grantId}', 1, 9000000000000 from numbers`,
    )

  test("deletes an expired grant's spent refresh tokens in batches too, and then the grant", async () => {
    const { store, clock, database, inAnHour } = await setUp()
    await store.grants.save(grantOf('brief'), inAnHour)
    for (const id of ['brief', 'g1']) await addSpentTokens(database, id, 5)
    clock.advance(2 * 3600)
    expect(await store.deleteExpired(3)).toBe(true)
    expect((await dump(database)).refresh_tokens).toHaveLength(7)
    expect(await store.deleteExpired(3)).toBe(false)
    expect(await dump(database)).toMatchObject({
      grants: [{ id: 'g1' }],
      refresh_tokens: Array(5).fill({ grant_id: 'g1' }),
    })
  })

  test("finishes deleting a user's long-lived grant, which meanwhile works for nobody and names nobody", async () => {
    const { store, database, inAnHour } = await setUp()
    await store.users.add(userOf('u1'))
    await store.grants.save(grantOf('brief'), inAnHour)
    await addSpentTokens(database, 'g1', 400)
    const token = await store.refreshTokens.issue('g1', inAnHour)
    const code = await store.codes.issue('g1', request, inAnHour)

    await store.users.remove('u1')
    expect((await dump(database)).grants).toMatchObject([{ id: 'g1', user_id: null, terms: '{}' }])
    expect(await store.refreshTokens.find(token, 'web')).toBeUndefined()
    expect(await store.codes.spend(code, 'web')).toEqual({ state: 'unknown' })
    expect(await store.grants.findById('g1')).toBeUndefined()
    await store.deleteExpired(500)
    expect(await dump(database)).toMatchObject({ grants: [], codes: [], refresh_tokens: [] })
  })
})

describe('opening', () => {
  test('a database of a newer version is refused, and nothing changes', async () => {
    const { database, open } = await setUp()
    await query(database, 'insert into migrations select max(version) + 1, 0 from migrations')
    const before = await dump(database)
    await expect(open()).rejects.toThrow('Upgrade postern')
    expect(await dump(database)).toEqual(before)
  })

  test('with another master key is refused, and nothing changes', async () => {
    const { database, open } = await setUp()
    const before = await dump(database)
    await expect(open('theirs')).rejects.toThrow('master key')
    expect(await dump(database)).toEqual(before)
  })
})
