import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { chmodSync, mkdirSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { decodeJwt } from 'jose'
import { createClient, fileTokenStore, password, refreshToken, tokenExchange } from 'postern/client'
import { describe, expect, test, vi } from 'vitest'
import { recordingApi } from '../../support/called-api.js'
import { folderWith, projectRoot, start } from '../../support/cli.js'
import { movableClock } from '../../support/clock.js'
import { sendJson } from '../../support/loopback-server.js'
import { password as adasPassword, orders, startServer } from '../../support/server.js'
import { whoAmIApi } from '../../support/who-am-i.js'

/** A token endpoint whose tokens are a1, r1, a2, r2 and so on. `next` holds changes to the coming answers. */
async function countingAuthority() {
  const [clock, next, grants] = [movableClock(), [], []]
  const { url } = await recordingApi(async ({ body }, response) => {
    const form = new URLSearchParams(body)
    const count = grants.push(form.get('refresh_token') ?? form.get('username') ?? form.get('subject_token'))
    const { status, heldUntil, ...changes } = next.shift() ?? {}
    await heldUntil
    const tokens = { access_token: `a${count}`, refresh_token: `r${count}`, expires_in: 600 }
    sendJson(response, { ...tokens, ...changes }, status)
  })
  const tokenOf = async (credential) => (await credential.token()).accessToken
  const later = (credential) => {
    clock.advance(600)
    return tokenOf(credential)
  }
  return {
    settings: { tokenUrl: url, clientId: 'app', clock: clock.now },
    clock,
    next,
    grants,
    tokenOf,
    later,
  }
}
const deadGrant = { status: 400, error: 'invalid_grant' }
const ada = { username: 'ada', password: adasPassword }

describe('refreshToken', () => {
  test('a refresh token is replaced only when a new one comes', async () => {
    const { settings, next, grants, later } = await countingAuthority()
    const auth = refreshToken({ ...settings, refreshToken: 'r0' })
    next.push({ refresh_token: undefined }, { refresh_token: '' })
    for (let count = 0; count < 4; count++) await later(auth)
    expect(grants).toEqual(['r0', 'r0', 'r0', 'r3'])
  })

  test('an outage keeps the grant, and a refusal ends it without asking again', async () => {
    const { settings, next, grants, later } = await countingAuthority()
    const store = new Map()
    const auth = refreshToken({ ...settings, refreshToken: 'r0', store })
    next.push({}, { status: 503 }, deadGrant)
    await later(auth)
    await expect(later(auth)).rejects.toMatchObject({ code: 'unreachable' })
    await expect(later(auth)).rejects.toMatchObject({ body: { error: 'invalid_grant' } })
    await expect(later(auth)).rejects.toMatchObject({
      code: 'token_refused',
      body: { error: 'login_required' },
    })
    expect([grants, store.size]).toEqual([['r0', 'r1', 'r1'], 0])
  })

  /** Lets the next refresh time out, twice. The returned function releases its answer. */
  async function timeOut(auth, { next, later }, answer = {}) {
    const released = new AbortController()
    next.push({ ...answer, heldUntil: once(released.signal, 'abort') })
    for (let call = 0; call < 2; call++) {
      await expect(later(auth)).rejects.toMatchObject({ code: 'timed_out', source: 'authority' })
    }
    return () => released.abort()
  }
  /** A busy machine can pass a short timeout by itself, so the call is repeated until its answer has come. */
  const eventually = (call) => vi.waitFor(call, 20_000)

  test('an answer that comes after the timeout is kept, and the spent token is not sent again', async () => {
    const authority = await countingAuthority()
    const settings = { ...authority.settings, refreshToken: 'r0', store: new Map(), timeoutMs: 50 }
    const auth = refreshToken({ ...settings, clock: Date.now })
    const release = await timeOut(auth, authority)
    release()
    expect(await eventually(() => authority.tokenOf(auth))).toBe('a1')

    authority.clock.advance(86_400)
    const restarted = refreshToken(settings)
    const releaseNext = await timeOut(restarted, authority)
    const closing = restarted.close()
    releaseNext()
    await closing
    await authority.later(refreshToken({ ...settings, timeoutMs: 20_000 }))
    expect(authority.grants).toEqual(['r0', 'r1', 'r2'])
  })

  test('a refusal that comes after the timeout ends the grant, and signs nobody in unasked', async () => {
    const authority = await countingAuthority()
    const store = new Map()
    const auth = password({ ...authority.settings, ...ada, store, timeoutMs: 200 })
    await eventually(() => authority.tokenOf(auth))
    const release = await timeOut(auth, authority, deadGrant)
    release()
    await auth.close()
    expect([authority.grants.at(-1), store.size]).toEqual([expect.stringMatching(/^r\d/), 0])
  })

  test('after a restart the stored successor is used, unless another token is given', async () => {
    const { settings, grants, later } = await countingAuthority()
    const store = new Map()
    for (const first of ['r0', 'r0', 'other'])
      await later(refreshToken({ ...settings, refreshToken: first, store }))
    expect(grants).toEqual(['r0', 'r1', 'other'])
  })

  test('a store never hands out a token of another scope or tenant', async () => {
    const { settings, tokenOf } = await countingAuthority()
    const shared = { ...settings, store: new Map(), scope: 'a b' }
    await tokenOf(password({ ...shared, ...ada }))
    expect(await tokenOf(refreshToken({ ...shared, scope: ['b', 'a'] }))).toBe('a1')
    for (const other of [
      { scope: 'a' },
      { extra: { tenant: 'x' } },
      { resource: 'urn:x' },
      { clientId: 'x' },
    ]) {
      await expect(refreshToken({ ...shared, ...other }).token()).rejects.toThrow('login_required')
    }
  })

  test('a token that the API refused is not taken from the store again', async () => {
    const { settings } = await countingAuthority()
    const api = await recordingApi((call, response) =>
      sendJson(response, call, call.token === 'a1' ? 401 : 200),
    )
    const auth = refreshToken({ ...settings, refreshToken: 'r0', store: new Map() })
    expect((await createClient({ baseUrl: api.url, auth }).get('/')).body.token).toBe('a2')
  })

  test('a store that fails is reported, and the rotated token is not lost', async () => {
    const { settings, grants, tokenOf } = await countingAuthority()
    const store = Object.assign(new Map(), { set: () => Promise.reject(new Error('disk full')) })
    const auth = refreshToken({ ...settings, refreshToken: 'r0', store })
    await expect(auth.token()).rejects.toMatchObject({
      code: 'store_failed',
      message: expect.stringContaining('disk full'),
    })
    delete store.set
    expect([await tokenOf(auth), grants]).toEqual(['a1', ['r0']])
  })

  test('a store that quotes what it was given does not put the tokens in the error', async () => {
    const { settings, next } = await countingAuthority()
    next.push({ access_token: 'hunter2', refresh_token: 'hunter3' })
    const fail = (_key, value) =>
      Promise.reject(Object.assign(new Error(`Command failed: keychain add ${value}`), { args: [value] }))
    const store = Object.assign(new Map(), { set: fail })
    const error = await refreshToken({ ...settings, refreshToken: 'r0', store })
      .token()
      .catch((error) => error)
    expect(error.message).toContain('Command failed: keychain add')
    expect(inspect(error)).not.toContain('hunter')
  })

  test('after a restart the first token, long spent, is not sent again when the grant dies', async () => {
    const { settings, next, grants, later } = await countingAuthority()
    const options = { ...settings, refreshToken: 'r0', store: new Map() }
    next.push({}, deadGrant)
    await later(refreshToken(options))

    const restarted = refreshToken(options)
    await expect(later(restarted)).rejects.toMatchObject({ body: { error: 'invalid_grant' } })
    await expect(later(restarted)).rejects.toMatchObject({ body: { error: 'login_required' } })
    expect(grants).toEqual(['r0', 'r1'])
  })

  test('close waits until a refresh under way is stored, so that the process may then exit', async () => {
    const { settings, clock, tokenOf, grants } = await countingAuthority()
    const store = new Map()
    const storedAtClose = []
    function closeMidway(url, init) {
      if (grants.length > 0) auth.close().then(() => storedAtClose.push(...store.values()))
      return fetch(url, init)
    }
    const auth = refreshToken({ ...settings, refreshToken: 'r0', store, fetch: closeMidway })
    await tokenOf(auth)
    clock.advance(560)
    await tokenOf(auth)

    await vi.waitUntil(() => storedAtClose.length > 0, 10_000)
    expect(storedAtClose).toEqual([expect.stringContaining('"r2"')])
  })
})

describe('password', () => {
  test('it renews by refresh token, and by password when that is dead or missing', async () => {
    const { settings, next, grants, later } = await countingAuthority()
    const auth = password({ ...settings, ...ada })
    next.push({}, {}, deadGrant, { refresh_token: undefined })
    for (let count = 0; count < 4; count++) await later(auth)
    expect(grants).toEqual(['ada', 'r1', 'r2', 'ada', 'ada'])
  })

  test('stored tokens do not let a wrong password pass, and it is not tried at every call', async () => {
    const { settings, next, grants, later } = await countingAuthority()
    const store = new Map()
    await password({ ...settings, ...ada, store }).token()
    const wrong = password({ ...settings, ...ada, password: 'wrong', store })
    next.push(deadGrant)
    for (let count = 0; count < 6; count++) await expect(wrong.token()).rejects.toThrow('invalid_grant')
    expect(grants).toHaveLength(2)
    expect(await later(wrong)).toBe('a3')
  })

  test("one user is not handed another's tokens from a shared store", async () => {
    const { settings, grants, later } = await countingAuthority()
    const [first, second] = ['ada', 'bo'].map((username) => ({ ...settings, ...ada, username }))
    const store = new Map()
    const auth = password({ ...first, store })
    await auth.token()
    await password({ ...second, store }).token()
    await later(auth)
    expect(grants).toEqual(['ada', 'bo', 'ada'])
  })

  test('signing out forgets the tokens and the password', async () => {
    const { settings } = await countingAuthority()
    const store = new Map()
    const auth = password({ ...settings, ...ada, store })
    await auth.token()
    await auth.signOut()
    await expect(auth.token()).rejects.toThrow('login_required')
    expect(store.size).toBe(0)
  })
})

describe('fileTokenStore', () => {
  test('only its owner can read it, and a damaged file is replaced', async () => {
    const { settings, tokenOf } = await countingAuthority()
    const folder = join(folderWith(), 'new', 'tokens')
    const start = () => refreshToken({ ...settings, refreshToken: 'r0', store: fileTokenStore(folder) })
    await tokenOf(start())
    const files = readdirSync(folder).map((name) => join(folder, name))
    expect([folder, ...files].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600])
    writeFileSync(files[0], '{"accessToken":')
    expect(await tokenOf(start())).toBe('a2')

    chmodSync(folder, 0o755)
    await expect(start().token()).rejects.toThrow('is open to other users')
  })

  test('those who share the folder send a one-time token once', async () => {
    const { settings, grants, tokenOf, clock } = await countingAuthority()
    const folder = folderWith()
    await tokenOf(password({ ...settings, ...ada, store: fileTokenStore(folder) }))
    clock.advance(600)
    const apps = Array.from({ length: 4 }, () => refreshToken({ ...settings, store: fileTokenStore(folder) }))
    expect(await Promise.all(apps.map(tokenOf))).toEqual(Array(4).fill('a2'))
    expect(grants).toEqual(['ada', 'r1'])
  })

  test('processes that share the folder send each one-time token once', async () => {
    const { settings, grants, next, tokenOf } = await countingAuthority()
    const folder = folderWith()
    // These tokens expire at once, so that every call refreshes.
    next.push(...Array(16).fill({ expires_in: 0 }))
    await tokenOf(password({ ...settings, ...ada, store: fileTokenStore(folder), clock: () => 0 }))

    const app = `
      import { fileTokenStore, refreshToken } from 'postern/client'
      const auth = refreshToken({ ...${JSON.stringify(settings)}, store: fileTokenStore(process.argv[1]) })
      for (let count = 0; count < 5; count++) await auth.token()`
    const run = () =>
      start(process.execPath, ['--input-type=module', '-e', app, folder], { cwd: projectRoot })
    const endings = await Promise.all([run().ended, run().ended, run().ended])

    expect(endings).toEqual(Array(3).fill({ code: 0, stdout: '', stderr: '' }))
    expect(grants).toEqual(['ada', ...Array.from({ length: 15 }, (_, index) => `r${index + 1}`)])
    expect(readdirSync(folder)).toHaveLength(1)
  })

  test('the lock of a process that died is taken over', async () => {
    const folder = folderWith()
    mkdirSync(join(folder, 'k.json.lock'))
    utimesSync(join(folder, 'k.json.lock'), 0, 0)
    expect(await fileTokenStore(folder).lock('k', async () => 'done')).toBe('done')
    expect(readdirSync(folder)).toEqual([])
  })

  test('the half-written file of a process that died is deleted with its tokens', async () => {
    const draft = 'k.json.01234567-0123-0123-0123-0123456789ab.tmp'
    const folder = folderWith({ [draft]: '{"refreshToken":"r1' })
    utimesSync(join(folder, draft), 0, 0)
    await fileTokenStore(folder).delete('k')
    expect(readdirSync(folder)).toEqual([])
  })

  test('a generated DPoP key cannot go with it', () => {
    const settings = { tokenUrl: 'https://id.example/t', clientId: 'app', store: new Map(), dpop: true }
    expect(() => refreshToken(settings)).toThrow('give "dpop" a key of your own')
  })
})

describe('tokenExchange', () => {
  test("at postern, each user's token is traded for one that names the service", async () => {
    const app = { ...orders, clientId: 'app', allowedGrantTypes: ['password'] }
    const { issuer: authority } = await startServer({
      clients: [app, { ...orders, allowedGrantTypes: ['token_exchange'] }],
    })
    const settings = { authority, clientSecret: 'orders-secret', scope: 'products.read' }
    const onBehalf = tokenExchange({ ...settings, clientId: 'orders' })
    const products = createClient({ baseUrl: await whoAmIApi(authority) })

    for (const username of ['ada', 'bo']) {
      const { accessToken } = await password({ ...settings, ...ada, clientId: 'app', username }).token()
      const auth = onBehalf.for(accessToken)
      expect((await products.get('/', { auth })).body).toMatchObject({
        subject: `u-${username}`,
        clientId: 'orders',
      })
      expect(decodeJwt((await auth.token()).accessToken)).toHaveProperty('act')
    }
    expect((await products.get('/', { auth: onBehalf.for('forged') })).error.code).toBe('token_refused')
    expect((await products.get('/', { auth: onBehalf.for(undefined) })).error.code).toBe('token_refused')
  })

  test('there is one request for each subject, and only so many are kept', async () => {
    const { settings, grants } = await countingAuthority()
    const current = new AsyncLocalStorage()
    const auth = tokenExchange({ ...settings, subjectToken: () => current.getStore(), cacheSize: 2 })
    const client = createClient({ baseUrl: (await recordingApi()).url, auth })
    const callAs = (subject) => current.run(subject, async () => (await client.get('/')).body.token)

    const tokens = await Promise.all(['x', 'y', 'x', 'y'].map(callAs))
    expect(tokens.map((token) => grants[token.slice(1) - 1])).toEqual(['x', 'y', 'x', 'y'])
    for (const subject of ['z', 'y', 'x']) await callAs(subject)
    expect(grants.slice(2)).toEqual(['z', 'x'])
  })
})
