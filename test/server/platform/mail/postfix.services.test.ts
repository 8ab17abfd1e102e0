import { expect, test } from 'vitest'
import { queuedMail, tickUntil } from '../../../support/mail.js'
import { startPostfix } from '../../../support/postfix.js'
import { startServer } from '../../../support/server.js'
import { askForReset } from '../../features/registration/visitors.js'

const mailThrough = (postfix) => ({ mail: { smtp: postfix.url, from: 'id@north.example' } })

async function firstAttempt(settings) {
  const server = await startServer(mailThrough(await startPostfix(settings)))
  await askForReset(server)
  const outcome = () => server.logs.find(({ msg }) => /^mail (sent|failed|given up)$/.test(msg))
  await tickUntil(server, () => expect(outcome()).toBeDefined())
  return { server, outcome: outcome() }
}

// Postfix holds back its refusal of a client or a sender until it is told the recipient.
test.each([
  [
    'does not relay for this host',
    { mynetworks: '127.0.0.2/32', smtpd_relay_restrictions: 'permit_mynetworks, reject_unauth_destination' },
    'RCPT TO with 554 5.7.1',
  ],
  ['refuses this client', { smtpd_client_restrictions: 'reject' }, 'RCPT TO with 554 5.7.1'],
  ['refuses the sender', { smtpd_sender_restrictions: 'reject' }, 'RCPT TO with 554 5.7.1'],
  [
    'does not know the sender',
    {
      mydestination: 'north.example',
      local_recipient_maps: 'inline:{other=1}',
      smtpd_reject_unlisted_sender: 'yes',
    },
    'RCPT TO with 550 5.1.0',
  ],
  [
    'refuses this client only at the end',
    { smtpd_end_of_data_restrictions: 'reject' },
    'DATA with 554 5.7.1',
  ],
])('a mail outlasts a Postfix that %s, and goes out once that is mended', async (_, settings, reply) => {
  const { server, outcome } = await firstAttempt(settings)
  expect(outcome).toMatchObject({ msg: 'mail failed', reason: `the mail server answered ${reply}` })

  const mended = await startPostfix()
  await server.restart(mailThrough(mended))
  await tickUntil(server, async () => expect(await queuedMail(server)).toEqual([]))
  expect(mended.queued()).toEqual([expect.stringContaining('To: ada@example.com')])
})

test.each([
  [
    'has no such recipient',
    { mydestination: 'example.com', local_recipient_maps: 'inline:{other=1}' },
    'RCPT TO with 550 5.1.1',
  ],
  ['finds the message too large', { message_size_limit: '300' }, 'DATA with 552 5.3.4'],
])('a mail is given up if Postfix %s', async (_, settings, reply) => {
  const { server, outcome } = await firstAttempt(settings)

  expect(outcome).toMatchObject({ msg: 'mail given up', reason: `the mail server answered ${reply}` })
  expect(await queuedMail(server)).toEqual([])
  expect(JSON.stringify(server.logs)).not.toContain('ada@example.com')
})
