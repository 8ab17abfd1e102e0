import { readdir, readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { createServer } from 'postern'
import { describe, expect, test } from 'vitest'
import { tlsDefaultsFor } from '../../../../src/server/platform/mail/smtp.js'
import { folderWith } from '../../../support/cli.js'
import { parseMail, queuedMail, startMailingServer, startSmtp, tickUntil } from '../../../support/mail.js'
import { startServer } from '../../../support/server.js'
import { askForReset } from '../../features/registration/visitors.js'
import { dump, query } from '../../store/raw-database.js'

async function logged(server, message) {
  const find = () => server.logs.find(({ msg }) => msg === message)
  await tickUntil(server, () => expect(find()).toBeDefined())
  return find()
}

describe('the queue', () => {
  test('sends from the configured sender, under the configured name', async () => {
    const from = 'North Shop <id@north.example>'
    const server = await startMailingServer({ mail: { from }, branding: { name: 'North Shop' } })
    await askForReset(server)

    const { to, header } = await server.onlyMail()
    expect(to).toEqual(['ada@example.com'])
    expect(header('from')).toBe(from)
    expect(header('subject')).toBe('Reset your password for North Shop')
    expect(header('auto-submitted')).toBe('auto-generated')
  })

  test('keeps a mail through an outage and a restart, with its link in neither the database nor the log', async () => {
    const server = await startMailingServer()
    await server.smtp.stop()
    expect((await askForReset(server)).status).toBe(200)
    await logged(server, 'mail failed')
    const stored = JSON.stringify(await dump(server.config.database))

    await server.restart()
    await server.smtp.start()
    const token = new URL((await server.onlyMail()).link).searchParams.get('token')
    expect(stored + JSON.stringify(server.logs)).not.toContain(token)
  })

  test('waits longer after each failure, up to five minutes', async () => {
    const server = await startMailingServer()
    server.smtp.refusal = { responseCode: 451, message: 'try later' }
    await askForReset(server)
    await logged(server, 'mail failed')

    async function pauseAfter(attempts) {
      await query(server.config.database, `update outbox set attempts = ${attempts - 1}, due_at = 0`)
      server.clock.advance(1)
      await expect.poll(() => server.logs.at(-1), { timeout: 10_000 }).toMatchObject({ attempts })
      return ((await queuedMail(server))[0].due_at - server.clock.now()) / 1000
    }
    expect([await pauseAfter(3), await pauseAfter(4), await pauseAfter(30)]).toEqual([8, 16, 300])
  })

  test('gives up a mail that is refused for good, and logs the code but not the words', async () => {
    const server = await startMailingServer()
    server.smtp.refusal = { responseCode: 554, message: 'spam link http://quoted' }
    await askForReset(server)

    expect(await logged(server, 'mail given up')).toMatchObject({
      reason: 'the mail server answered DATA with 554',
    })
    expect(await queuedMail(server)).toEqual([])
  })

  test('gives up a mail whose link has expired', async () => {
    const server = await startMailingServer()
    await server.smtp.stop()
    await askForReset(server)
    await logged(server, 'mail failed')
    server.clock.advance(3600)

    expect(await logged(server, 'mail given up')).toMatchObject({ reason: 'it is out of date' })
  })

  test('sends each mail once, however many nodes there are', async () => {
    const server = await startMailingServer()
    await Promise.all([server.anotherNode(), server.anotherNode()])
    const emails = [...'abcdefgh'].map((name) => `${name}@example.com`)
    for (const email of emails) await server.instance.users.invite({ email })

    expect((await server.mails()).flatMap(({ to }) => to).sort()).toEqual(emails)
  })

  test('sends other mail while the relay hangs on one domain', async () => {
    const hanging = []
    const smtp = await startSmtp({
      onRcptTo: ({ address }, _session, done) => (/@slow/i.test(address) ? hanging.push(done) : done()),
    })
    const server = await startServer({ mail: { smtp: smtp.url } })
    for (const email of [
      'a@slow.example',
      'b@SLOW.example',
      ...[...'cde'].map((name) => `${name}@slow.example`),
    ])
      await server.instance.users.invite({ email })
    await tickUntil(server, () => expect(hanging).toHaveLength(4))

    await server.instance.users.invite({ email: 'a@quick.example' })
    await tickUntil(server, () => expect(smtp.received).toMatchObject([{ to: ['a@quick.example'] }]))
    expect(hanging).toHaveLength(4)
    expect(JSON.stringify(await queuedMail(server))).not.toContain('.example')
    await smtp.stop()
  })

  test('hands a mail to another node once the lease of a stuck one has run out', async () => {
    let isStuck = false
    const silent = await startSmtp({ onRcptTo: () => (isStuck = true) })
    const stuck = await startServer({ mail: { smtp: silent.url } })
    await askForReset(stuck)
    await tickUntil(stuck, () => expect(isStuck).toBe(true))

    const smtp = await startSmtp()
    await stuck.anotherNode({ mail: { smtp: smtp.url } })
    expect((await queuedMail(stuck))[0].due_at).toBeGreaterThan(stuck.clock.now())
    // Or the stuck node could take it again itself.
    const closing = stuck.instance.close()
    await expect(fetch(stuck.url)).rejects.toThrow()
    stuck.clock.advance(120)
    await tickUntil(stuck, () => expect(smtp.received).toHaveLength(1))
    await closing
  })
})

describe('SMTP', () => {
  test('signs in over TLS with the password in the URL, and a wrong one loses no mail', async () => {
    const smtp = await startSmtp({
      authOptional: false,
      onAuth: ({ username, password }, _session, done) =>
        password === 'p@ss/word' ? done(null, { user: username }) : done(new Error('no')),
    })
    const mailWith = (password) => ({
      smtp: `${smtp.url.replace('//', `//id:${password}@`)}?requireTLS=true&tls.rejectUnauthorized=false`,
    })
    const server = await startServer({ mail: mailWith('mistyped') })
    await askForReset(server)
    expect((await logged(server, 'mail failed')).reason).toContain('535')

    await server.restart({ mail: mailWith('p%40ss%2Fword') })
    await tickUntil(server, () => expect(smtp.received).toMatchObject([{ user: 'id', secure: true }]))
    expect(JSON.stringify(server.logs)).not.toContain('mistyped')
  })

  test.each([
    ['offers no TLS', { disabledCommands: ['STARTTLS'] }],
    ['has a certificate that nobody vouches for', {}],
  ])('where TLS is required, sends nothing to a server that %s', async (_, options) => {
    const smtp = await startSmtp(options)
    const server = await startServer({ mail: { smtp: `${smtp.url}?requireTLS=true` } })
    await askForReset(server)

    await logged(server, 'mail failed')
    expect(smtp.received).toEqual([])
  })

  test('requires TLS beyond this machine, unless the URL decides', () => {
    expect(tlsDefaultsFor('smtp://mail.example.com')).toEqual({ requireTLS: true })
    expect(tlsDefaultsFor('smtp://127.0.0.1.example.com')).toEqual({ requireTLS: true })
    expect(tlsDefaultsFor('smtp://mail.example.com?ignoreTLS=true')).toEqual({})
  })

  test.each([
    [{ smtp: 'mail.example.com' }, 'mail.smtp'],
    [{ smtp: 'smtp://id:12/34@127.0.0.1' }, 'Percent-encode'],
    [{ from: 'North Shop' }, 'mail.from'],
  ])('%j is an error at start-up', async (mail, message) => {
    const config = { issuer: 'http://127.0.0.1:5001', database: ':memory:', mail }
    await expect(createServer(config)).rejects.toThrow(message)
  })
})

test.each(['outbox', 'elsewhere'])(
  'without a mail server, a mail is a private .eml file in %s',
  async (name) => {
    const folder = folderWith()
    const outbox = join(folder, name)
    const server = await startServer({
      database: join(folder, 'id.db'),
      mail: name === 'outbox' ? {} : { outbox },
    })
    await askForReset(server)
    await logged(server, 'mail sent')

    const files = await readdir(outbox)
    expect(files).toEqual([expect.stringMatching(/\.eml$/)])
    expect((await stat(join(outbox, files[0]))).mode & 0o777).toBe(0o600)
    const { header, link } = parseMail(await readFile(join(outbox, files[0]), 'utf8'))
    expect(header('to')).toBe('ada@example.com')
    expect(link).toContain(`${server.issuer}/account/reset-password?token=`)
    expect(header('x-link')).toBe(link)
  },
)
