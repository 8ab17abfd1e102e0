import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import express from 'express'
import { protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { expect, onTestFinished, test, vi } from 'vitest'
import { movableClock } from '../support/clock.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { serviceTokens } from '../support/oauth.js'
import { orders, startServer } from '../support/server.js'

/** The way from the API to the token server, which can be `open`, `down` or `slow`. */
async function startLink(port) {
  const sockets = new Set()
  let state = 'open'
  const link = {
    /** Requests that have been left waiting. */
    swallowed: 0,
    set(next) {
      state = next
      for (const socket of sockets) socket.destroy()
    },
  }
  const listener = createServer((socket) => {
    sockets.add(socket.on('error', () => {}))
    if (state === 'down') return socket.once('data', () => socket.destroy())
    if (state === 'slow') return socket.once('data', () => link.swallowed++)
    const onward = connect(port, '127.0.0.1').on('error', () => socket.destroy())
    sockets.add(onward)
    socket.pipe(onward).pipe(socket)
  }).listen(0, '127.0.0.1')
  await once(listener, 'listening')
  onTestFinished(() => {
    listener.close()
    link.set('down')
  })
  return Object.assign(link, { url: `http://127.0.0.1:${listener.address().port}` })
}

async function startShop() {
  const server = await startServer({ clients: [orders], users: [] })
  const link = await startLink(new URL(server.url).port)
  const clock = movableClock(server.clock.now())
  const fetches = []
  const scheme = bearer({
    authority: link.url,
    issuer: server.issuer,
    audience: 'products',
    timeoutMs: 1500,
    clock: clock.now,
    onFetch: (fetch) => fetches.push(fetch),
  })
  const guard = createGuard({ schemes: [scheme] })
  onTestFinished(() => guard.close())

  const app = express().use(protect(guard, { public: ['/catalog', '/ready'] }))
  app.get('/ready', async (_req, res) => res.sendStatus((await guard.ready()) ? 200 : 503))
  app.get(['/catalog', '/orders'], (_req, res) => res.send('ok'))
  const url = await serveOnLoopback(app)
  const get = (path, token) => fetch(url + path, { headers: token && { authorization: `Bearer ${token}` } })
  const status = async (path, token) => (await get(path, token)).status
  const newToken = async () => (await serviceTokens(server)).access_token
  return { link, clock, fetches, get, status, newToken }
}

test.each([
  ['down', 'is unreachable', 0],
  ['slow', 'gave no answer within 1500 ms', 1],
])('an API that starts while the server is %s answers 503, then recovers', async (state, cause, waiting) => {
  const { link, clock, fetches, get, status, newToken } = await startShop()
  const token = await newToken()
  link.set(state)

  const burst = await Promise.all(Array.from({ length: 30 }, () => get('/orders', token)))
  for (const answer of burst) expect([answer.status, answer.headers.get('retry-after')]).toEqual([503, '2'])
  expect([await status('/catalog'), await status('/catalog', token)]).toEqual([200, 200])
  expect(await status('/ready')).toBe(503)
  expect(link.swallowed).toBe(waiting)
  const reason = expect.stringContaining(`${link.url}/.well-known/openid-configuration ${cause}`)
  expect(fetches).toEqual([{ what: 'keys', authority: link.url, ok: false, reason }])

  link.set('open')
  clock.advance(2)
  await vi.waitFor(async () => expect(await status('/ready')).toBe(200), 30_000)
  expect(await status('/orders', token)).toBe(200)
})

test.each(['down', 'slow'])('known keys keep working while the server is %s', async (state) => {
  const { link, clock, fetches, status, newToken } = await startShop()
  const [seen, unseen] = [await newToken(), await newToken()]
  expect(await status('/orders', seen)).toBe(200)

  link.set(state)
  clock.advance(1200)
  expect([await status('/orders', seen), await status('/orders', unseen)]).toEqual([200, 200])
  await vi.waitFor(() => expect(fetches.at(-1).ok).toBe(false), 30_000)
  expect([await status('/orders', seen), await status('/ready')]).toEqual([200, 200])
})
