import { once } from 'node:events'
import { request } from 'node:http'
import { json } from 'node:stream/consumers'
import { createServer } from 'postern'
import { expect, test } from 'vitest'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { basic, refresh, userTokens } from '../../support/oauth.js'
import { startServer } from '../../support/server.js'

/** Starts a refresh request, and returns a function that sends the rest of it. */
async function refreshUnderWay(url, { refresh_token }) {
  const headers = {
    ...basic('web'),
    'content-type': 'application/x-www-form-urlencoded',
    expect: '100-continue',
  }
  const outgoing = request(`${url}/connect/token`, { method: 'POST', headers })
  await once(outgoing, 'continue')
  return async () => {
    outgoing.end(`grant_type=refresh_token&refresh_token=${refresh_token}`)
    const [response] = await once(outgoing, 'response')
    return { status: response.statusCode, body: await json(response) }
  }
}

const isRefused = (url) =>
  fetch(`${url}/health/ready`).then(
    ({ status }) => status === 503,
    () => true,
  )

test('closing turns newcomers away, and finishes a request under way', async () => {
  const server = await startServer()
  const finish = await refreshUnderWay(server.url, await userTokens(server))
  const closed = server.instance.close()
  await expect.poll(() => isRefused(server.url)).toBe(true)
  const { status, body } = await finish()
  expect(status).toBe(200)
  await closed

  await server.restart()
  expect(await refresh(server, body)).toHaveProperty('access_token')
})

test('closing a mounted server finishes a request under way too', async () => {
  const server = await startServer()
  const mounted = await createServer(server.config)
  const url = await serveOnLoopback(mounted.handler)
  const finish = await refreshUnderWay(url, await userTokens(server))
  const closed = mounted.close()
  await expect.poll(() => isRefused(url)).toBe(true)
  expect(await finish()).toMatchObject({ status: 200 })
  await closed
})

test('closing twice is harmless, and frees the port although a connection was kept alive', async () => {
  const server = await startServer({ users: [] })
  await (await fetch(`${server.url}/health/live`)).text()
  await Promise.all([server.instance.close(), server.instance.close()])
  await expect(server.restart()).resolves.toBeUndefined()
  expect(server.logs.filter(({ level }) => level === 'error')).toEqual([])
})

test('a busy port is named, and the server that wanted it can be closed', async () => {
  const server = await startServer({ users: [] })
  const second = await createServer(server.config)
  await expect(second.listen()).rejects.toThrow(`${server.config.listen.port}: the port is already in use`)
  await second.close()
})
