import { expect, onTestFinished, test } from 'vitest'
import { startNode } from '../../../../src/server/app/start.js'
import { checkConfig } from '../../../../src/server/config/check.js'
import { patiently } from '../../../support/administer.js'
import { answerIn, authorizeRequest, basic, post, serviceTokens, signIn } from '../../../support/oauth.js'
import { orders, password, startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { hideTable } from '../../store/raw-database.js'
import { eventsOf, typesOf } from './trail.js'

/** The trail as the console of another node has it. */
async function trailOfAnotherNode(server) {
  const node = await startNode(checkConfig(server.config))
  onTestFinished(node.stop)
  return node.services.audit
}

const wrongSecret = (server, headers = {}) =>
  post(
    server,
    '/connect/token',
    { grant_type: 'client_credentials' },
    { ...basic('orders', 'a guess'), ...headers },
  )

test('the id in an error leads, on another node, to the reason that the caller was not told', async () => {
  const server = await startServer()
  const trail = await trailOfAnotherNode(server)

  const { body } = await wrongSecret(server)

  await expect
    .poll(() => trail.findFailure(body.request_id), patiently)
    .toMatchObject({
      type: 'request.refused',
      clientId: 'orders',
      actor: { via: 'token', address: '127.0.0.1', clientId: undefined },
      details: { path: '/connect/token', status: 401, error: 'invalid_client', reason: server.lastReason() },
    })
  expect(body.error_description).not.toBe(server.lastReason())
  expect(await trail.findFailure('no such\0id')).toBeUndefined()
})

test('a refusal is kept once, whether a page, a redirect, an API or the router gave it', async () => {
  const server = await startServer()
  const browser = userAgent(server)
  const urls = [
    authorizeRequest(server, { client_id: 'nobody' }).url,
    authorizeRequest(server, { scope: 'unknown' }).url,
    '/api/account/me',
    '/connect/token',
    '/no/such/secret-path',
  ]
  const ids = []
  for (const url of urls) ids.push((await browser.open(url)).headers.get('x-request-id'))
  await browser.open(authorizeRequest(server, { prompt: 'none' }).url)
  await server.restart()

  const events = await eventsOf(server, { type: 'request.refused' })
  expect(events.map(({ actor }) => actor.requestId)).toEqual(ids)
  for (const { details } of events) expect(details.reason).toEqual(expect.any(String))
  expect(JSON.stringify(events)).not.toContain('secret-path')
})

test("a guard's or a page's refusal is kept with its reasons, which the caller is not told", async () => {
  const server = await startServer()
  const { access_token } = await serviceTokens(server)
  const ask = async (token) => {
    const response = await fetch(`${server.url}/admin/api/users`, {
      headers: { authorization: `Bearer ${token}` },
    })
    return response.json()
  }
  const problem = await ask(access_token)
  const page = await (await signIn(server)).browser.open('/admin')
  await server.restart()

  const [ofApi] = await eventsOf(server, { requestId: problem.requestId ?? 'none' })
  expect(ofApi.details).toMatchObject({ status: 401, reason: 'the token has no scope of the local API' })
  expect(JSON.stringify(problem)).not.toContain('local API')
  const [ofPage] = await eventsOf(server, { requestId: page.headers.get('x-request-id') })
  expect(ofPage).toMatchObject({
    userId: 'u-ada',
    details: { reason: expect.stringContaining('postern.admin') },
  })
  expect(page.text).not.toContain('postern.admin')
})

test("a policy's refusal of a valid token names its holder and what they lack", async () => {
  const server = await startServer({ clients: [{ ...orders, allowedScopes: ['postern.users.read'] }] })
  const { access_token } = await serviceTokens(server)
  const response = await fetch(`${server.url}/api/account/me`, {
    headers: { authorization: `Bearer ${access_token}` },
  })
  await server.restart()

  expect(await eventsOf(server, { requestId: response.headers.get('x-request-id') })).toMatchObject([
    { clientId: 'orders', details: { status: 403, reason: expect.stringMatching(/^(?!Bearer).*scope/) } },
  ])
})

test('an error that goes back to an app carries the id of its refusal', async () => {
  const server = await startServer()
  const answer = answerIn(await userAgent(server).open(authorizeRequest(server, { scope: 'unknown' }).url))
  await server.restart()

  expect(await eventsOf(server, { requestId: answer.request_id ?? 'none' })).toMatchObject([
    { clientId: 'web', details: { error: 'invalid_scope' } },
  ])
})

test('failing to sign in costs the same writes whether or not the account exists, and no typed name is kept', async () => {
  const server = await startServer({ accounts: { lockout: { attempts: 2 } } })
  const form = await userAgent(server).open('/account/login')
  const failAs = async (username) => {
    const { headers } = await form.submitAnew({ username, password: 'a wrong guess' })
    return headers.get('x-request-id')
  }
  const ids = [await failAs('ada'), await failAs('ada'), await failAs(password), await failAs(password)]
  await server.instance.users.enable('ada')
  await server.restart()

  const events = await eventsOf(server)
  expect(ids.map((id) => typesOf(events.filter(({ actor }) => actor.requestId === id)))).toEqual([
    ['sign-in.failed'],
    ['lockout.started', 'sign-in.failed'],
    ['sign-in.failed'],
    ['lockout.unknown-name', 'sign-in.failed'],
  ])
  expect(events.find(({ type }) => type === 'sign-in.failed')).toMatchObject({
    userId: 'u-ada',
    details: { reason: 'wrong password' },
  })
  expect(events.at(-1)).toMatchObject({ type: 'lockout.lifted', userId: 'u-ada' })
  expect(JSON.stringify(events)).not.toMatch(/wrong guess|long enough/i)
})

test('no refusal waits for its event, which is written once the table is back', async () => {
  const server = await startServer()
  const restore = await hideTable(server.config.database, 'audit_events')

  const { status, body } = await wrongSecret(server)
  await expect
    .poll(() => server.logs.map(({ msg }) => msg), patiently)
    .toContain('failures and counts are not saved yet')
  await restore()
  await server.restart()

  expect(status).toBe(401)
  expect(await eventsOf(server, { requestId: body.request_id })).toHaveLength(1)
})

test("a flood is summed up, and leaves room for others' failures until many addresses join in", async () => {
  const server = await startServer({ trustProxy: ['127.0.0.1'], audit: { failuresPerMinute: 20 } })
  const failFrom = (address) => wrongSecret(server, { 'x-forwarded-for': address })

  for (let count = 0; count < 25; count++) await failFrom('192.0.2.1')
  for (let host = 1; host <= 25; host++) await failFrom(`198.51.100.${host}`)
  server.clock.advance(60)
  await failFrom('192.0.2.1')
  await server.restart()

  const addresses = (await eventsOf(server, { type: 'request.refused' })).map(({ actor }) => actor.address)
  const others = Array.from({ length: 18 }, (_, place) => `198.51.100.${place + 1}`)
  expect(addresses).toEqual(['192.0.2.1', '192.0.2.1', ...others, '192.0.2.1'])
  expect(await eventsOf(server, { type: 'failures.summarized' })).toMatchObject([
    { details: { of: 'request.refused', notKept: 30, busiest: expect.arrayContaining(['192.0.2.1 (25)']) } },
  ])
})

test('failures push out only older failures of their kind, and the retention ends everything', async () => {
  const server = await startServer({ audit: { maxFailures: 2, retention: 3600 } })
  await (await userAgent(server).open('/account/login')).submit({ username: 'ada', password: 'wrong' })
  const ids = []
  for (let count = 0; count < 5; count++) ids.push((await wrongSecret(server)).body.request_id)
  await server.restart()

  const refusals = async () =>
    (await eventsOf(server, { type: 'request.refused' })).map(({ actor }) => actor.requestId)
  server.clock.advance(120)
  await expect.poll(refusals, patiently).toEqual(ids.slice(-2))
  expect(typesOf(await eventsOf(server))).toEqual(expect.arrayContaining(['user.created', 'sign-in.failed']))

  await server.instance.users.grantRole('bo', 'Editor')
  server.clock.advance(3500)
  await expect.poll(async () => typesOf(await eventsOf(server)), patiently).toEqual(['user.changed'])
})

test("the chart's counts are the sum of all nodes, hour by hour", async () => {
  const server = await startServer()
  const second = await server.anotherNode()

  await serviceTokens(server)
  server.clock.advance(2 * 3600)
  await signIn(server)
  await serviceTokens(server)
  await serviceTokens(second)
  await wrongSecret(second)
  await Promise.all([server.instance.close(), second.instance.close()])

  const thisHour = server.clock.now() - (server.clock.now() % 3600_000)
  expect(await (await trailOfAnotherNode(server)).hourlyCounts(3)).toEqual([
    { hour: thisHour - 7200_000, signIns: 0, tokens: 1, failures: 0 },
    { hour: thisHour - 3600_000, signIns: 0, tokens: 0, failures: 0 },
    { hour: thisHour, signIns: 1, tokens: 2, failures: 1 },
  ])
})
