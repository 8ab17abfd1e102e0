import { messageOf } from '../../../wire/error-message.js'
import { mailLease, type QueuedMail } from '../../store/repositories/mail-queue.js'
import type { Needs } from '../services.js'
import { outboxTransport } from './folder-transport.js'
import { openMail } from './queue.js'
import { MailRefused, smtpTransport } from './smtp.js'

/** Well within the lease, so that no other node starts on a mail that is still being sent. */
const timeout = mailLease / 2
const longestPause = 5 * 60_000
const mostSenders = 4
/** How long a mail that is on its way may hold up a shutdown. Cutting it off could send it twice. */
const grace = 2000

export interface Mailer {
  /** A job: starts on the queued mail that is due, without waiting for the mail server. */
  sendDue(): Promise<unknown>
  stop(): Promise<void>
}

/** A mail stays in the database until it is accepted, refused for good, or out of date. */
export function createMailer(services: Needs<'settings' | 'store' | 'vault' | 'clock' | 'log'>): Mailer {
  const { settings, store, clock, log } = services
  const { smtp } = settings.mail
  const send = smtp ? smtpTransport(settings, smtp) : outboxTransport(services)
  const senders = new Set<Promise<void>>()
  const underWay = new Set<AbortController>()
  let isStopping = false

  async function attempt(queued: QueuedMail): Promise<void> {
    const mail = openMail(services, queued)
    if (!mail) throw new MailRefused('it is damaged')
    if (queued.expiresAt <= clock()) throw new MailRefused('it is out of date')

    const sending = new AbortController()
    const timer = setTimeout(() => sending.abort(new Error(`no answer in ${timeout} ms`)), timeout)
    underWay.add(sending)
    try {
      await send(queued.id, mail, sending.signal)
    } finally {
      clearTimeout(timer)
      underWay.delete(sending)
    }
  }

  async function deliver(queued: QueuedMail): Promise<void> {
    const { id, attempts } = queued
    try {
      await attempt(queued)
    } catch (error) {
      const isFinal = error instanceof MailRefused
      if (isFinal) await store.mailQueue.remove(id)
      else await store.mailQueue.postpone(id, clock() + Math.min(1000 * 2 ** attempts, longestPause))
      return log.warn({ id, attempts, reason: messageOf(error) }, isFinal ? 'mail given up' : 'mail failed')
    }
    await store.mailQueue.remove(id)
    log.info({ id, attempts }, 'mail sent')
  }

  async function drain(): Promise<void> {
    while (!isStopping) {
      const queued = await store.mailQueue.claimNext()
      if (!queued) return
      await deliver(queued)
    }
  }

  return {
    // Each call adds a sender, and each sender ends with the queue, so only a backlog has several.
    async sendDue() {
      if (senders.size >= mostSenders) return
      const sender = drain()
        .catch((error) => log.error({ reason: messageOf(error) }, 'cannot update the mail queue'))
        .finally(() => senders.delete(sender))
      senders.add(sender)
    },
    async stop() {
      isStopping = true
      const cutOff = setInterval(() => {
        for (const sending of underWay) sending.abort(new Error('the server is stopping'))
      }, grace)
      await Promise.all(senders)
      clearInterval(cutOff)
    },
  }
}
