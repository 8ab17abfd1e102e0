import { type MessageKind, Undeliverable } from '../outbox/message-kind.js'
import type { Needs } from '../services.js'
import { folderTransport } from './folder-transport.js'
import { openMail } from './queue.js'
import { smtpTransport } from './smtp.js'

/** Tells the outbox how to send mail: to the mail server if one is set, and otherwise to a folder. */
export function mailDelivery(services: Needs<'settings' | 'vault' | 'clock' | 'log'>): MessageKind {
  const { settings, clock } = services
  const { smtp } = settings.mail
  const transport = smtp ? smtpTransport(settings, smtp) : folderTransport(services)

  return {
    name: 'mail',
    async send(message, signal) {
      const mail = openMail(services, message)
      if (!mail) throw new Undeliverable('it is damaged')
      if (message.expiresAt <= clock()) throw new Undeliverable('it is out of date')
      await transport(message.id, mail, signal)
    },
    parallelPerReceiver: 4,
    // Postfix accepts 50 connections from one client by default.
    parallel: 40,
    timeoutMs: 60_000,
    leaseMs: 120_000,
    firstPauseMs: 2000,
    longestPauseMs: 5 * 60_000,
    // A mail that is aborted half-way may be sent twice.
    shutdownGraceMs: 2000,
  }
}
