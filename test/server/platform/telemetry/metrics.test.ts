import { expect, onTestFinished, test } from 'vitest'
import { startNode } from '../../../../src/server/app/start.js'
import { checkConfig } from '../../../../src/server/config/check.js'
import { metricsToken, scrape } from '../../../support/metrics.js'
import { post, refresh, requestTokens, serviceTokens, userTokens } from '../../../support/oauth.js'
import { freePort } from '../../../support/ports.js'
import { orders, password, standardConfig, startServer, web } from '../../../support/server.js'
import { askForReset, canSignIn } from '../../features/registration/visitors.js'
import { hideTable, query } from '../../store/raw-database.js'

const metrics = { token: metricsToken }
const statusOf = async (url, init) => (await fetch(url, init)).status
const showing = (token) => ({ headers: { authorization: `Bearer ${token}` } })
const ignore = () => {}

test('there are no metrics unless the config asks for them', async () => {
  const server = await startServer({ users: [] })
  expect(await statusOf(`${server.url}/metrics`, showing(metricsToken))).toBe(404)
})

test.each([
  [{}, /metrics: would be public/],
  [{ token: 'short' }, /metrics\.token: expected 16 or more/],
])('the config %j is refused', async (given, message) => {
  await expect(startServer({ metrics: given })).rejects.toThrow(message)
})

test('on the public port they need their own token, which is not logged', async () => {
  const server = await startServer({ metrics, users: [] }, { path: '/auth' })
  const url = `${server.url}/metrics`
  const refused = await fetch(url)
  expect([refused.status, refused.headers.get('www-authenticate')]).toEqual([401, 'Bearer realm="metrics"'])
  expect(await statusOf(url, showing(`${metricsToken}x`))).toBe(401)
  expect(await statusOf(url, showing((await serviceTokens(server)).access_token))).toBe(401)

  const answered = await fetch(url, showing(metricsToken))
  expect(answered.headers.get('content-type')).toContain('text/plain; version=0.0.4')
  expect(await answered.text()).toMatch(/^process_resident_memory_bytes [1-9]/m)
  expect(JSON.stringify(server.logs)).not.toContain(metricsToken)
})

test('a port of their own serves nothing else, takes them off the public one, and may ask for the token too', async () => {
  const listen = { port: await freePort() }
  const own = `http://127.0.0.1:${listen.port}`
  const server = await startServer({ metrics: { listen }, users: [] })
  expect(await statusOf(`${own}/metrics`, { headers: { connection: 'close' } })).toBe(200)
  expect(await statusOf(`${own}/health/live`, { headers: { connection: 'close' } })).toBe(404)
  expect(await statusOf(`${server.url}/metrics`)).toBe(404)

  await server.restart({ metrics: { ...metrics, listen } })
  expect(await statusOf(`${own}/metrics`)).toBe(401)
  expect(await scrape({ url: own })).toHaveProperty('postern_mail_queued', 0)
})

test('requests, tokens, sign-ins and failures are counted', async () => {
  const legacy = {
    ...orders,
    clientId: 'legacy',
    clientSecrets: ['legacy-secret'],
    allowedGrantTypes: ['password'],
  }
  const server = await startServer({ metrics, clients: [web, orders, legacy] })
  const byPassword = (typed) =>
    requestTokens(server, 'legacy', { grant_type: 'password', username: 'bo', password: typed })
  await refresh(server, await userTokens(server))
  await Promise.all([serviceTokens(server), serviceTokens(server), byPassword(password)])
  await canSignIn(server, 'ada', 'not the password')
  await byPassword('not the password').catch(ignore)
  await serviceTokens(server, {}, 'nobody').catch(ignore)

  expect(await scrape(server)).toMatchObject({
    'postern_requests_total{route="/connect/token",status="200"}': 5,
    'postern_requests_total{route="/connect/token",status="401"}': 1,
    'postern_request_duration_seconds_count{route="/connect/token"}': 7,
    'postern_tokens_issued_total{grant_type="authorization_code"}': 1,
    'postern_tokens_issued_total{grant_type="refresh_token"}': 1,
    'postern_tokens_issued_total{grant_type="client_credentials"}': 2,
    'postern_sign_ins_total{outcome="succeeded"}': 2,
    'postern_sign_ins_total{outcome="failed"}': 2,
    'postern_sign_ins_total{outcome="throttled"}': 0,
    'postern_failures_total{error="invalid_client"}': 1,
    'postern_failures_total{error="invalid_grant"}': 1,
  })
})

test('neither what callers send nor what hooks answer makes labels without end', async () => {
  const server = await startServer({
    metrics,
    users: [],
    clients: [{ ...orders, allowedGrantTypes: ['echo'] }],
    grants: { echo: ({ params }) => ({ error: params.word }) },
  })
  for (let n = 0; n < 3; n++) {
    await post(server, `/made-up-${n}`, {})
    await serviceTokens(server, { grant_type: `made-up-${n}` }).catch(ignore)
    await serviceTokens(server, {}, `made-up-${n}`).catch(ignore)
  }
  for (let n = 0; n < 70; n++)
    await serviceTokens(server, { grant_type: 'echo', word: `e${n}` }).catch(ignore)

  const samples = await scrape(server)
  expect(Object.keys(samples).join()).not.toContain('made-up')
  expect(samples['postern_requests_total{route="unknown",status="404"}']).toBe(3)
  expect(Object.keys(samples).filter((name) => name.startsWith('postern_failures_total'))).toHaveLength(65)
  expect(samples['postern_failures_total{error="other"}']).toBe(9)
})

test('the queues of mail and of logout notices show their lengths', async () => {
  const smtp = `smtp://127.0.0.1:${await freePort()}`
  const server = await startServer({ metrics, mail: { smtp, from: 'id@example.com' } })
  await askForReset(server)
  const later = server.clock.now() + 60_000
  await query(
    server.config.database,
    `insert into outbox (id, kind, receiver, attempts, expires_at, due_at)
     values ('a', 'logout notice', 'web', 1, 0, ${later}), ('b', 'logout notice', 'web', 1, 0, ${later})`,
  )
  expect(await scrape(server)).toMatchObject({ postern_mail_queued: 1, postern_logout_notices_queued: 2 })
})

test('hashes that wait for a thread show', async () => {
  // From inside, since over HTTP the scrape would race the hashes.
  const { services, stop } = await startNode(
    checkConfig({
      ...standardConfig,
      issuer: 'https://id.example',
      database: ':memory:',
      metrics,
      users: [],
      log: { level: 'silent' },
    }),
  )
  onTestFinished(stop)
  const hashing = Array.from({ length: 5 }, () => services.passwords.hash(password))
  expect(await services.metrics.report()).toMatch(/^postern_password_hashes_waiting [1-4]$/m)
  await Promise.all(hashing)
  expect(await services.metrics.report()).toMatch(/^postern_password_hashes_waiting 0$/m)
})

test('a node that cannot read its database still reports, with its lag and without guessing at a queue', async () => {
  const server = await startServer({ metrics, users: [] })
  expect(await scrape(server)).toMatchObject({ postern_changes_lag_seconds: 0, postern_mail_queued: 0 })
  for (const table of ['change_counter', 'outbox']) await hideTable(server.config.database, table)
  server.clock.advance(30)

  const samples = await scrape(server)
  expect(samples.postern_changes_lag_seconds).toBe(30)
  expect(samples).not.toHaveProperty('postern_mail_queued')
})
