import { bearer, introspection } from 'postern/guard'
import { expect, test } from 'vitest'
import { guarded, guardedBy } from '../../support/guarded.js'

const queryTokenPaths = ['/hub', 'GET /events/*']

async function start(options = {}) {
  const started = await guarded({ queryTokenPaths, ...options })
  const ask = (path, init) => started.guard.check(new Request(`http://127.0.0.1${path}`, init))
  const statusAt = async (path, init) => (await ask(path, init)).response?.status ?? 200
  return { ...started, ask, statusAt, token: await started.authority.sign() }
}

test('a token in the query counts on the listed paths, and on no neighbour or other spelling', async () => {
  const { statusAt, token } = await start()
  const query = `?id=7&access_token=${token}`
  for (const path of ['/hub', '/events/orders']) expect(await statusAt(path + query), path).toBe(200)
  for (const path of ['/', '/hubs', '/hub/', '/hub/negotiate', '/HUB', '/events', '/events/..%2Fadmin']) {
    expect(await statusAt(path + query), path).toBe(401)
  }
  expect(await statusAt(`/events/orders${query}`, { method: 'POST' })).toBe(401)
})

test('the header still works there, and elsewhere the query is not even read', async () => {
  const { statusAt, token } = await start()
  const headers = { authorization: `Bearer ${token}` }
  expect(await statusAt('/hub?id=7', { headers })).toBe(200)
  expect(await statusAt('/other?access_token=rubbish', { headers })).toBe(200)
})

test('a token in both places, or twice in the query, is an invalid request', async () => {
  const { ask, token } = await start()
  const path = `/hub?access_token=${token}`
  const headers = { authorization: `Bearer ${token}` }
  for (const { response } of [await ask(path, { headers }), await ask(`${path}&access_token=${token}`)]) {
    expect(response.status).toBe(400)
    expect(response.headers.get('www-authenticate')).toContain('Bearer error="invalid_request"')
  }
})

test('it is checked like any other, and reaches no decision and no response', async () => {
  const { ask, authority, decisions, token } = await start({ maxTokenLength: 1000 })
  const bad = [{ aud: 'billing' }, { exp: 1 }, { cnf: { jkt: 'x' } }, { padding: 'x'.repeat(1000) }]
  const tokens = [...(await Promise.all(bad.map((claims) => authority.sign(claims)))), 'opaque-token']
  for (const each of [...tokens, '']) {
    const { response } = await ask(`/hub?access_token=${each}`)
    expect(response.status).toBe(401)
    expect(JSON.stringify([...response.headers, await response.text()])).not.toContain('access_token')
  }
  expect((await ask(`/hub?access_token=${token}`)).ok).toBe(true)
  expect([token, ...tokens].filter((each) => JSON.stringify(decisions).includes(each))).toEqual([])
})

test('an API that demands DPoP refuses it', async () => {
  const { statusAt, token } = await start({ dpop: { required: true } })
  expect(await statusAt(`/hub?access_token=${token}`)).toBe(401)
})

test('introspection takes one too', async () => {
  const { authority, clock } = await start()
  const options = { authority: authority.url, secret: 's', clock: clock.now, queryTokenPaths }
  const request = new Request(`http://127.0.0.1/hub?access_token=${authority.refer()}`)
  expect((await guardedBy(introspection, options).guard.check(request)).ok).toBe(true)
})

test.each([['/hub'], [['hub']], [['/hub*']]])('%j is an error at start-up that names the option', (paths) => {
  const options = { authority: 'http://127.0.0.1:1', audience: 'products', queryTokenPaths: paths }
  expect(() => bearer(options)).toThrow('"queryTokenPaths"')
})
