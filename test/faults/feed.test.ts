import { memoryStore, webLogin } from 'postern/web'
import { expect, onTestFinished, test } from 'vitest'
import { adminConfig, overwrite, serviceApi } from '../support/admin-api.js'
import { startPostgres } from '../support/postgres.js'
import { password } from '../support/server.js'
import { clientAt, reserveOrigin, serveApp } from '../web/site.js'
import { visitor } from '../web/visitor.js'
import { clockAhead, startCluster } from './nodes.js'

const USERS = 10

test('with two nodes on PostgreSQL, each of five instances of an app hears within 2 s', async () => {
  const postgres = await startPostgres()
  onTestFinished(() => postgres.stop())
  const places = await Promise.all(Array.from({ length: 5 }, reserveOrigin))
  const baseUrl = places[0].url
  const users = Array.from({ length: USERS }, (_, n) => ({ id: `u${n}`, username: `user${n}`, password }))
  const clients = [clientAt(baseUrl), adminConfig.clients[2]]
  const cluster = await startCluster([clockAhead(0), clockAhead(0)], {
    users,
    clients,
    database: postgres.url,
  })
  const api = await serviceApi(cluster)
  const login = { authority: cluster.url, clientId: 'web', clientSecret: 'web-secret', baseUrl }
  const store = memoryStore()
  for (const place of places) await serveApp(place, [webLogin({ ...login, store, scope: 'offline_access' })])

  const delays = []
  for (const [index, { id, username }] of users.entries()) {
    const browser = visitor(baseUrl, cluster.url)
    await browser.signIn('/', { username })
    // An instance that hears deletes the shared session, so each round asks only one.
    const status = () => browser.status(`${places[index % places.length].url}/auth/me`)
    expect(await status()).toBe(200)

    await api(`PATCH /users/${id}`, { disabled: true }, overwrite)
    const disabledAt = performance.now()
    await expect.poll(status, { timeout: 10_000, interval: 5 }).toBe(401)
    delays.push(Math.round(performance.now() - disabledAt))
  }
  console.info(`signed out after ${delays.join(', ')} ms`)
  expect(Math.max(...delays)).toBeLessThan(2000)
})
