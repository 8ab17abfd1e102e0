import { expect, test } from 'vitest'
import { adminConfig, serviceApi, usersWithPasswords } from '../../../../support/admin-api.js'
import { startSmtp, tickUntil } from '../../../../support/mail.js'
import { openConsole } from './admin.js'

const email = 'cy@example.com'

test('an invitation says what the mail server did with its mail', async () => {
  const smtp = await startSmtp()
  const { server, open, send } = await openConsole({
    ...adminConfig,
    users: usersWithPasswords,
    mail: { smtp: smtp.url },
  })
  const api = await serviceApi(server)
  const mailOf = async () => (await api('GET /invitations')).body.items[0].mail
  const becomes = (state) => tickUntil(server, async () => expect((await mailOf()).state).toBe(state))

  smtp.refusal = { responseCode: 451, message: 'try later' }
  const { words, secret: link } = await send('/invitations/new', { email })
  expect(words).toContain('The mail is queued')
  await becomes('delayed')

  smtp.refusal = { responseCode: 554, message: `spam: ${link}` }
  await becomes('refused')
  expect(await mailOf()).toEqual({ state: 'refused', reason: 'the mail server answered DATA with 554' })
  expect((await open('/invitations')).words).toContain('Refused the mail server answered DATA with 554')
  expect((await fetch(link)).status).toBe(200)

  smtp.refusal = undefined
  await api('POST /invitations', { email })
  await becomes('sent')
  expect(await mailOf()).toEqual({ state: 'sent' })
})

test('with no mail server, an invitation does not claim to be mailed', async () => {
  const { server, open, send } = await openConsole()

  expect((await send('/invitations/new', { email })).words).toContain('No mail server is set')
  await tickUntil(server, async () =>
    expect((await open('/invitations')).words).toContain('Only saved to a folder'),
  )
})

test('the console asks before a second invitation replaces the first, and other ways warn', async () => {
  const { server, send } = await openConsole()
  const first = await send('/invitations/new', { email, roles: 'Editor' })
  expect(first.words).not.toContain('replaces')

  const asked = await send('/invitations/new', { email: 'CY@example.com' })
  expect(asked.errors.replace).toContain('already has an open invitation, with the role Editor')
  expect((await fetch(first.secret)).status).toBe(200)

  const second = await asked.send({ replace: 'yes' })
  expect([(await fetch(first.secret)).ok, (await fetch(second.secret)).ok]).toEqual([false, true])
  expect((await server.instance.users.invite({ email, lifetime: 1 })).warnings).toEqual([
    'This replaces an open invitation with no role, whose link no longer works.',
  ])
  server.clock.advance(1)
  expect((await server.instance.users.invite({ email })).warnings).toBeUndefined()
})
