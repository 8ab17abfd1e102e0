import { expect, test } from 'vitest'
import { app, endSession, multiplySessions, noticeBoard, signedIn } from '../server/oauth/logout/apps.js'
import { query } from '../server/store/raw-database.js'
import { adminConfig, overwrite, startAdminApi, usersWithPasswords } from '../support/admin-api.js'
import { startSmtp } from '../support/mail.js'
import { serviceTokens } from '../support/oauth.js'
import { orders, startServer } from '../support/server.js'
import { expectUndisturbed } from './bystanders.js'
import { clockAhead } from './nodes.js'

const eventually = (read) => expect.poll(read, { timeout: 90_000, interval: 10 })

async function timed(work) {
  const startedAt = performance.now()
  await work()
  return performance.now() - startedAt
}

test('while the relay hangs on four mails to one domain, other mail takes its usual time', async () => {
  const hanging = []
  const smtp = await startSmtp({
    onRcptTo: ({ address }, _session, done) => (address.includes('@slow') ? hanging.push(done) : done()),
  })
  const server = await startServer({ mail: { smtp: smtp.url } }, { clock: clockAhead(0) })
  const invite = (email) => server.instance.users.invite({ email })
  const delivery = (email) =>
    timed(async () => {
      await invite(email)
      await eventually(() => smtp.received.flatMap(({ to }) => to)).toContain(email)
    })

  await delivery('first@quick.example')
  const usual = await delivery('before@quick.example')
  for (const name of 'abcdefgh') await invite(`${name}@slow.example`)
  await eventually(() => hanging).toHaveLength(4)
  const during = await delivery('during@quick.example')
  console.info(`mail: usual ${usual.toFixed(0)} ms; beside the hanging ones ${during.toFixed(0)} ms`)

  expect(during).toBeLessThan(Math.max(10 * usual, 300))
  await smtp.stop()
})

test("while one app has 2,000 failing logout notices, another app's retry comes on time", async () => {
  const down = await noticeBoard(() => 503)
  const flaky = await noticeBoard((count) => (count === 1 ? 503 : 200))
  const clients = [
    app('web', { backChannelLogoutUri: down.backChannelLogoutUri }),
    app('shop', { backChannelLogoutUri: flaky.backChannelLogoutUri }),
    orders,
    adminConfig.clients[2],
  ]
  const { server, api } = await startAdminApi(
    { users: usersWithPasswords, clients },
    { clock: clockAhead(0) },
  )
  await signedIn(server)
  await multiplySessions(server, 1999)
  const { browser, id_token_hint } = await signedIn(server, ['shop'], 'root')

  const notices = "select id from outbox where kind = 'logout notice'"
  await expectUndisturbed(
    () => serviceTokens(server),
    async () => {
      await api('PATCH /users/u-ada', { disabled: true }, overwrite)
      await eventually(async () => (await query(server.config.database, notices)).length).toBe(2000)
      await endSession(browser, { id_token_hint })
      const retry = await timed(() => eventually(() => flaky.notices).toHaveLength(2))
      console.info(`the other app's retry came after ${retry.toFixed(0)} ms`)
      // A retry is due after a second, and the queue is polled once a second.
      expect(retry).toBeLessThan(2000 + 300)
    },
  )
  expect(down.notices.length).toBeGreaterThan(0)
})
