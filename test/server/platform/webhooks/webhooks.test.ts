import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { adminConfig, serviceApi, usersWithPasswords } from '../../../support/admin-api.js'
import { administer, patiently } from '../../../support/administer.js'
import { password, startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { signInTo } from '../../features/admin/console/admin.js'
import { dump, hideTable, query } from '../../store/raw-database.js'
import { secret, startReceiver } from './receiver.js'

/** Starts a server whose seeded users were there before its webhooks. */
async function start(webhooks, more = {}) {
  const server = await startServer({ ...adminConfig, users: usersWithPasswords, ...more })
  await server.restart({ webhooks })
  const deliveries = async (filter = '') =>
    (await (await serviceApi(server))(`GET /webhook-deliveries${filter}`)).body.items
  /** Moves the clock on, so that the outbox is polled, until the deliveries are as expected. */
  const expectDeliveries = (seconds, expected) => {
    server.clock.advance(seconds)
    return expect.poll(deliveries, patiently).toMatchObject(expected)
  }
  return { server, users: server.instance.users, deliveries, expectDeliveries }
}

test('a sign-up carries the user, and can be told from a seed and from an admin', async () => {
  const receiver = await startReceiver(['user.created'])
  const server = await startServer({
    users: [{ username: 'seeded' }],
    accounts: {
      registration: 'open',
      requireConfirmedEmail: false,
      fields: [{ name: 'name' }, { name: 'team' }],
    },
    webhooks: [receiver.config],
  })
  const form = await userAgent(server).open('/account/register')
  await form.submit({ email: 'cy@north.example', password, name: 'Cy Zoë', team: 'Sales' })
  await server.instance.users.add({ username: 'added' })
  server.clock.advance(1)

  const bodies = (await receiver.verified(3)).sort((a, b) => a.data.eventId.localeCompare(b.data.eventId))
  expect(bodies.map(({ data }) => data.source)).toEqual(['seed', 'sign-up', 'admin'])
  expect(bodies[1]).toMatchObject({
    type: 'user.created',
    timestamp: new Date(server.clock.now() - 1000).toISOString(),
    data: { user: { name: 'Cy Zoë', email: 'cy@north.example', claims: { team: 'Sales' } } },
  })
  expect(JSON.stringify(bodies)).not.toMatch(/argon2|passwordHash/)
})

test('a change and its webhook are one transaction, from a command too', async () => {
  const receiver = await startReceiver()
  const { server, users } = await start([receiver.config])
  const restore = await hideTable(server.config.database, 'webhook_deliveries')
  await expect(users.add({ username: 'lost' })).rejects.toThrow('database')
  await restore()
  expect(await users.find('lost')).toBeUndefined()

  await administer(server, ({ store }) => store.users.update('u-ada', () => ({ disabled: true })))
  server.clock.advance(1)
  expect(await receiver.verified(1)).toMatchObject([
    { type: 'user.changed', data: { actor: { via: 'cli' }, user: { id: 'u-ada', disabled: true } } },
  ])
})

test('a failure is retried under the same id, after the pause that the endpoint asks for', async () => {
  const receiver = await startReceiver()
  const { server, users, deliveries, expectDeliveries } = await start([receiver.config])
  receiver.answer = [503, { 'retry-after': '90' }]
  await users.add({ username: 'cy' })
  await expectDeliveries(1, [{ state: 'waiting', attempts: 1, result: 'status 503' }])
  const dueAt = async () =>
    Number((await query(server.config.database, 'select due_at from outbox'))[0].due_at)
  await expect.poll(dueAt, patiently).toBe(server.clock.now() + 90_000)

  receiver.answer = [200]
  await expectDeliveries(90, [{ state: 'delivered', attempts: 2 }])
  const [first, second] = await receiver.verified(2)
  expect(second).toEqual(first)
  const [{ id }] = await deliveries()
  expect(receiver.requests.map(({ headers }) => headers['webhook-id'])).toEqual([id, id])
})

test.each([
  ['at once after 410', [410], 0],
  ['after three days of redirects, which are not followed', [307, { location: '/elsewhere' }], 3 * 86_400],
])('a delivery is given up %s, and the console sends it again', async (_, answer, seconds) => {
  const receiver = await startReceiver()
  const { server, users, expectDeliveries } = await start([{ ...receiver.config, name: 'crm' }])
  receiver.answer = answer
  await users.add({ username: 'cy' })
  await expectDeliveries(1 + seconds, [{ state: 'failed', attempts: 1 }])

  const { open, send } = await signInTo(server)
  const list = await open('/webhooks?only=undelivered')
  expect(list.words).toMatch(/user.created .* crm Given up status \d+/)
  const page = await open(list.links['user.created'])
  expect(page.words).toContain('"username": "cy"')
  receiver.answer = [200]
  expect((await send(page.links.Resend)).words).toContain('Queued.')
  await expectDeliveries(1, [{ state: 'delivered', attempts: 2 }])
  expect((await open('/webhooks?only=undelivered')).words).toContain('Nothing is undelivered.')
})

test('an endpoint that hangs or is down delays no other, and all that it missed can be sent at once', async () => {
  const [slow, quick] = [await startReceiver(), await startReceiver(['user.created'])]
  slow.answer = undefined
  const down = { url: 'http://127.0.0.1:1/a-secret-path?key=a-secret-key', secret, name: 'down' }
  const { server, users, deliveries } = await start([
    slow.config,
    quick.config,
    { ...down, events: ['user.*'] },
  ])
  for (let index = 0; index < 6; index++) await users.add({ username: `user-${index}` })
  server.clock.advance(1)
  expect(await quick.verified(6)).toHaveLength(6)
  await expect.poll(() => JSON.stringify(server.logs), patiently).toContain('the endpoint is unreachable')
  expect(JSON.stringify([server.logs, await dump(server.config.database)])).not.toMatch(/a-secret|whsec/)

  // The name keeps the deliveries when the URL is corrected.
  const mended = await startReceiver()
  await server.restart({ webhooks: [{ ...mended.config, name: 'down' }] })
  expect((await (await serviceApi(server))('POST /webhook-deliveries/resend')).status).toBe(204)
  server.clock.advance(1)
  expect(await mended.verified(6)).toHaveLength(6)
  const [orphan] = (await deliveries('?undelivered=true')).filter(({ endpoint }) => endpoint !== 'down')
  expect((await (await serviceApi(server))(`POST /webhook-deliveries/${orphan.id}/resend`)).status).toBe(409)
})

test('while a secret is being replaced, both verify', async () => {
  const receiver = await startReceiver()
  const next = Buffer.alloc(24, 9).toString('base64')
  const { server, users } = await start([{ ...receiver.config, secret: `${next}\n`, previousSecret: secret }])
  await users.add({ username: 'cy' })
  server.clock.advance(1)
  expect(await receiver.verified(1, next)).toEqual(await receiver.verified(1, secret))
  await expect(receiver.verified(1, Buffer.alloc(24).toString('base64'))).rejects.toThrow(
    'No matching signature',
  )
})

test('deleting a user erases them from kept deliveries, and deliveries go after 30 days', async () => {
  const receiver = await startReceiver()
  const { server, users, expectDeliveries } = await start([receiver.config])
  const { id } = await users.add({ username: 'cy', email: 'cy@north.example' })
  await expectDeliveries(1, [{ state: 'delivered' }])
  await users.delete(id)
  expect(JSON.stringify(await dump(server.config.database))).not.toContain('cy@north.example')

  await server.restart({ webhooks: [] })
  server.clock.advance(31 * 86_400)
  await administer(server, ({ store }) => store.deleteExpired(500))
  expect(await dump(server.config.database)).toMatchObject({ webhook_deliveries: [], outbox: [] })
})

test.each([
  [{ secret: 'a password' }, 'expected whsec_ and the base64 of at least 24 random bytes'],
  [{ secret: 'whsec_c2hvcnQ=' }, 'at least 24 random bytes'],
  [{ events: ['user.create'] }, 'user.created'],
  [{ events: ['users.*'] }, 'matches no event'],
  [{ url: 'http://crm.example/hooks' }, 'must be an https URL'],
  [{ url: 'https://other.example', name: 'first' }, 'is also that of an earlier webhook'],
])('the config refuses the webhook %j', (change, problem) => {
  const first = { name: 'first', url: 'https://crm.example/hooks', secret }
  const webhooks = [first, { ...first, name: undefined, ...change }]
  expect(() => checkConfig({ issuer: 'https://id.example', webhooks })).toThrow(problem)
})
