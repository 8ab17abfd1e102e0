import { once } from 'node:events'
import { SMTPServer } from 'smtp-server'
import { expect, onTestFinished, vi } from 'vitest'
import { query } from '../server/store/raw-database.js'
import { startServer } from './server.js'

const fromQuotedPrintable = (text) =>
  decodeURIComponent(
    text
      .replaceAll('=\r\n', '')
      .replaceAll('%', '%25')
      .replace(/=([\dA-F]{2})/g, '%$1'),
  )

function parsePart(raw) {
  const [head, ...rest] = raw.split('\r\n\r\n')
  const unfolded = head.replace(/\r\n(?=[ \t])/g, '')
  const header = (name) => new RegExp(`^${name}: *(.*)$`, 'im').exec(unfolded)?.[1]
  const body = rest.join('\r\n\r\n')
  const encoding = header('content-transfer-encoding')
  if (encoding === 'base64') return { header, body: Buffer.from(body, 'base64').toString() }
  return { header, body: encoding === 'quoted-printable' ? fromQuotedPrintable(body) : body }
}

/** Reads a mail as `{ header(name), text, html, link }`. */
export function parseMail(raw) {
  const whole = parsePart(raw)
  const boundary = /boundary="(.+)"/.exec(whole.header('content-type'))?.[1]
  const parts = boundary
    ? `\r\n${whole.body}`.split(`\r\n--${boundary}`).slice(1, -1).map(parsePart)
    : [whole]
  const [text, html] = ['text/plain', 'text/html'].map(
    (type) => parts.find(({ header }) => header('content-type').startsWith(type))?.body,
  )
  return { header: whole.header, text, html, link: /^https?:\S+/m.exec(text)?.[0] }
}

/**
 * A real SMTP server on loopback for one test, with `options` for `smtp-server`. While `refusal` is set, as
 * `{ responseCode, message }`, it answers each mail with that.
 */
export async function startSmtp(options = {}) {
  const smtp = { url: '', received: [], refusal: undefined, start, stop }
  let listener: SMTPServer
  let port = 0

  async function onData(stream, { envelope, secure, user }, done) {
    const mail = parseMail(Buffer.concat(await stream.toArray()).toString())
    if (smtp.refusal) return done(Object.assign(new Error(), smtp.refusal))
    smtp.received.push({ ...mail, to: envelope.rcptTo.map(({ address }) => address), secure, user })
    done()
  }

  async function start() {
    const quiet = { logger: false, disableReverseLookup: true, closeTimeout: 10 }
    listener = new SMTPServer({ ...quiet, authOptional: true, onData, ...options })
    // Tests hang up on it on purpose.
    listener.on('error', () => {})
    await once(listener.listen(port, '127.0.0.1'), 'listening')
    port = listener.server.address().port
    smtp.url = `smtp://127.0.0.1:${port}`
  }

  function stop() {
    return new Promise((resolve) => listener.close(resolve))
  }

  await start()
  onTestFinished(stop)
  return smtp
}

/** Moves the clock on a second at a time, as the server's jobs need it to, until `check` passes. */
export const tickUntil = (server, check) =>
  vi.waitFor(
    () => {
      server.clock.advance(1)
      return check()
    },
    { timeout: 10_000, interval: 100 },
  )

export const queuedMail = (server) =>
  query(server.config.database, "select * from outbox where kind = 'mail'")

/** As `startServer`, with a mail server. `mails()` empties the queue, and gives what came since its last call. */
export async function startMailingServer(changes = {}) {
  const smtp = await startSmtp()
  const server = await startServer({ ...changes, mail: { smtp: smtp.url, ...changes.mail } })

  async function mails() {
    await tickUntil(server, async () => expect(await queuedMail(server)).toEqual([]))
    return smtp.received.splice(0)
  }

  async function onlyMail() {
    const all = await mails()
    expect(all).toHaveLength(1)
    return all[0]
  }

  return Object.assign(server, { smtp, mails, onlyMail })
}
