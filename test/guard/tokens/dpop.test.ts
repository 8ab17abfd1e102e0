import { once } from 'node:events'
import { get } from 'node:http'
import express from 'express'
import * as openid from 'openid-client'
import { protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { scope } from 'postern/policy'
import { expect, onTestFinished, test, vi } from 'vitest'
import { guarded } from '../../support/guarded.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { startOidcProvider } from '../../support/oidc-provider.js'
import { ALGS, proofKey } from '../proofs.js'

const serve = (guard) =>
  serveOnLoopback(
    express()
      .use(protect(guard))
      .use((req, res) => res.json(req.principal.clientId)),
  )

async function withBoundToken(options) {
  const api = await guarded(options)
  const key = await proofKey(api.clock)
  const token = await api.authority.sign({ cnf: { jkt: key.jkt } })
  async function send(authorization, dpop, policy) {
    const headers = { ...(authorization && { authorization }), ...(dpop && { dpop }) }
    const { response } = await api.guard.check(
      new Request('http://127.0.0.1/products?q=1', { headers }),
      policy,
    )
    return { status: response?.status ?? 200, challenge: response?.headers.get('www-authenticate') }
  }
  const call = async (as = token, by = key) => (await send(`DPoP ${as}`, await by.prove(as))).status
  return { ...api, key, token, send, call }
}

const refusal = (error) => ({ status: 401, challenge: `DPoP error="${error}", ${ALGS}` })

test('openid-client calls an API with a bound token from oidc-provider, which is no use to anyone else', async () => {
  const { authority, clientId, clientSecret } = await startOidcProvider()
  const guard = createGuard({ schemes: [bearer({ authority, audience: 'products' })] })
  const url = new URL('/products?q=1', await serve(guard))
  const auth = openid.ClientSecretBasic(clientSecret)
  const execute = [openid.allowInsecureRequests]
  const config = await openid.discovery(new URL(authority), clientId, undefined, auth, { execute })
  const newKey = async () => ({ DPoP: openid.getDPoPHandle(config, await openid.randomDPoPKeyPair()) })
  const holder = await newKey()
  const { access_token: token } = await openid.clientCredentialsGrant(config, {}, holder)
  const call = (method, by) => openid.fetchProtectedResource(config, token, url, method, null, undefined, by)

  for (const method of ['GET', 'GET', 'POST'])
    expect(await (await call(method, holder)).json()).toBe('orders')
  await expect(call('GET', await newKey())).rejects.toMatchObject({
    cause: [{ scheme: 'dpop', parameters: { error: 'invalid_token' } }],
  })
  await expect(call('GET')).rejects.toMatchObject({
    cause: [{ scheme: 'bearer', parameters: { error: 'invalid_token' } }, { scheme: 'dpop' }],
  })
})

test('a remembered token still needs a good proof on every request', async () => {
  const { call, send, token, key, lastReason } = await withBoundToken()
  expect(await call()).toBe(200)
  expect(await send(`DPoP ${token}`)).toEqual(refusal('invalid_dpop_proof'))
  expect(lastReason()).toContain('no DPoP proof came')
  for (const claims of [{ htm: 'POST' }, { htu: 'http://127.0.0.1/' }, { ath: undefined }, { iat: 1 }]) {
    expect(await send(`DPoP ${token}`, await key.prove(token, claims))).toEqual(refusal('invalid_dpop_proof'))
  }
  expect((await send(`dpop ${token}`, await key.prove(token))).status).toBe(200)
})

test('a bound token is refused as Bearer, and an unbound one as DPoP, even with a proof', async () => {
  const { send, token, key, authority } = await withBoundToken()
  expect(await send(`Bearer ${token}`, await key.prove(token))).toEqual({
    status: 401,
    challenge: `Bearer error="invalid_token", DPoP ${ALGS}`,
  })
  const unbound = await authority.sign()
  expect(await send(`DPoP ${unbound}`, await key.prove(unbound))).toEqual(refusal('invalid_token'))
})

test('a 403 answers in the scheme that was used', async () => {
  const { send, token, key } = await withBoundToken()
  expect(await send(`DPoP ${token}`, await key.prove(token), scope('admin'))).toEqual({
    status: 403,
    challenge: `DPoP error="insufficient_scope", scope="admin", ${ALGS}`,
  })
})

test('an API that demands DPoP offers and accepts nothing else', async () => {
  const { send, call, authority } = await withBoundToken({ dpop: { required: true } })
  const offer = { status: 401, challenge: `DPoP ${ALGS}` }
  expect(await send()).toEqual(offer)
  expect(await send(`Bearer ${await authority.sign()}`)).toEqual(offer)
  expect(await call()).toBe(200)
})

test('of twenty requests with one proof, one passes', async () => {
  const { send, token, key } = await withBoundToken()
  const proof = await key.prove(token)
  const answers = await Promise.all(Array.from({ length: 20 }, () => send(`DPoP ${token}`, proof)))
  expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(401)])
})

test('a proof dated ahead is never good twice, even if the clock is set back', async () => {
  const { send, call, token, key, clock } = await withBoundToken()
  const proof = await key.prove(token, { iat: Math.floor(clock.now() / 1000) + 59 })
  expect((await send(`DPoP ${token}`, proof)).status).toBe(200)
  for (const seconds of [61, 57, 5, -60]) {
    clock.advance(seconds)
    expect(await send(`DPoP ${token}`, proof)).toEqual(refusal('invalid_dpop_proof'))
    expect(await call()).toBe(200)
  }
})

test('a flood with ever new keys stops only its sender, until its proofs expire, and frees no replay', async () => {
  const { send, call, token, key, clock, authority } = await withBoundToken({ dpop: { maxProofs: 16 } })
  const first = await key.prove(token)
  await send(`DPoP ${token}`, first)
  const statuses = []
  for (let sent = 0; sent < 20; sent++) {
    const fresh = await proofKey(clock)
    statuses.push(await call(await authority.sign({ cnf: { jkt: fresh.jkt } }), fresh))
  }
  expect(statuses).toEqual([...Array(5).fill(200), ...Array(15).fill(503)])
  expect(await send(`DPoP ${token}`, first)).toEqual(refusal('invalid_dpop_proof'))
  expect(await call(await authority.sign({ sub: 'ada', cnf: { jkt: key.jkt } }))).toBe(200)
  clock.advance(61)
  expect(await call()).toBe(200)
})

test('the memory never holds more than maxProofs, however many call', async () => {
  const { call, key, authority } = await withBoundToken({ dpop: { maxProofs: 16 } })
  const statuses = []
  for (let user = 0; user < 18; user++) {
    statuses.push(await call(await authority.sign({ sub: `u${user}`, cnf: { jkt: key.jkt } })))
  }
  expect(statuses).toEqual([...Array(16).fill(200), 503, 503])
})

test('guards that share a store refuse a proof that either has seen', async () => {
  const ids = new Set()
  const dpop = { replayStore: { add: async ({ id }) => ids.size < ids.add(id).size } }
  const { send, token, key, authority } = await withBoundToken({ dpop })
  const other = createGuard({ schemes: [bearer({ authority: authority.url, audience: 'products', dpop })] })
  const headers = { authorization: `DPoP ${token}`, dpop: await key.prove(token) }
  expect((await other.check(new Request('http://127.0.0.1/products', { headers }))).ok).toBe(true)
  expect(await send(headers.authorization, headers.dpop)).toEqual(refusal('invalid_dpop_proof'))
})

test.each([
  ['rejects', () => Promise.reject(new Error('redis://:secret@cache')), 'failed'],
  ['throws', () => JSON.parse('{'), 'failed'],
  ['answers oddly', () => 'OK', 'gave neither true nor false'],
  ['hangs', () => new Promise(() => vi.advanceTimersByTime(3000)), 'gave no answer within 3000 ms'],
])('a store that %s lets nobody in', async (_name, add, reason) => {
  const { call, status, authority, lastReason } = await withBoundToken({ dpop: { replayStore: { add } } })
  expect(await status(await authority.sign())).toBe(200)
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => vi.useRealTimers())
  expect(await call()).toBe(503)
  expect(lastReason()).toBe(`replayStore.add ${reason}`)
})

test('a proof that expires while the store is asked is refused', async () => {
  const add = () => {
    api.clock.advance(60)
    return true
  }
  const api = await withBoundToken({ dpop: { replayStore: { add } } })
  expect(await api.call()).toBe(401)
})

async function overHttp(options) {
  const { guard, key, token } = await withBoundToken(options)
  const origin = await serve(guard)
  async function status(htu, more = {}, path = '/products', copies = 1) {
    const dpop = Array(copies).fill(await key.prove(token, { htu }))
    const headers = { authorization: `DPoP ${token}`, dpop, ...more }
    const [response] = await once(get(origin, { path, headers }), 'response')
    return response.resume().statusCode
  }
  return { origin, status }
}

test('a proof names the URL by connection and Host, whatever is forwarded', async () => {
  const { origin, status } = await overHttp()
  const forwarded = {
    'x-forwarded-host': 'api.test',
    'x-forwarded-proto': 'https',
    forwarded: 'host=api.test',
  }
  expect(await status(`${origin}/products`, forwarded)).toBe(200)
  expect(await status('https://api.test/products', forwarded)).toBe(401)
  expect(await status('http://api.test/products', { host: 'API.test:80' })).toBe(200)
  expect(await status(`${origin}/products`, {}, '/products', 2)).toBe(401)
})

test('with baseUrl, a proof names that origin, whatever the Host', async () => {
  const { origin, status } = await overHttp({ baseUrl: 'https://api.test/' })
  expect(await status('https://api.test/products')).toBe(200)
  expect(await status(`${origin}/products`)).toBe(401)
})

test('neither Host nor dot segments make a proof fit another route', async () => {
  const { origin, status } = await overHttp()
  expect(await status('http://api.test/products', { host: 'api.test/products#' }, '/admin')).toBe(401)
  for (const path of ['/admin/../products', '/admin/%2E%2e/products', '/admin\\..\\products']) {
    expect(await status(`${origin}/products`, {}, path)).toBe(401)
  }
})

test('a remembered unbound token is accepted without a promise', async () => {
  const { authority } = await guarded()
  const middleware = protect(
    createGuard({ schemes: [bearer({ authority: authority.url, audience: 'products' })] }),
  )
  const url = await serveOnLoopback((request, response) => {
    let hasReturned = false
    middleware(request, response, () => response.end(hasReturned ? 'later' : 'at once'))
    hasReturned = true
  })
  const headers = { authorization: `Bearer ${await authority.sign()}` }
  const call = async () => (await fetch(url, { headers })).text()
  expect([await call(), await call()]).toEqual(['later', 'at once'])
})

test.each([
  [{ dpop: true }, '"dpop" must be an object'],
  [{ dpop: { require: true } }, '"require" is not an option'],
  [{ dpop: { replayStore: new Map() } }, 'the method add'],
  [{ dpop: { replayStore: { add: () => true }, maxProofs: 100 } }, 'has no effect'],
  [{ baseUrl: 'api.test' }, '"baseUrl" must be an https URL'],
])('%j is an error at start-up', (options, message) => {
  expect(() => bearer({ authority: 'http://127.0.0.1', audience: 'products', ...options })).toThrow(message)
})
