import { messageOf } from '../../../wire/error-message.js'
import type { MailStatus } from '../../store/engine/mail-status.js'
import { type MessageKind, Undeliverable } from '../outbox/message-kind.js'
import type { Needs } from '../services.js'
import { folderTransport } from './folder-transport.js'
import { type Mail, openMail } from './queue.js'
import { smtpTransport } from './smtp.js'

/** An invitation's status is shown to admins. This never rejects, or a mail that was sent would be sent again. */
async function noteStatus(
  { store, log, urls }: Needs<'store' | 'log' | 'urls'>,
  { url }: Mail,
  status: MailStatus,
): Promise<void> {
  try {
    const token = url && new URL(url).searchParams.get('token')
    if (!token) return
    const isOfOrganization = url.startsWith(urls.url('joinOrganization'))
    if (isOfOrganization) await store.organizationInvitations.noteMail(token, status)
    else await store.links.noteInvitationMail(token, status)
  } catch (error) {
    log.error({ reason: messageOf(error) }, "cannot note a mail's status")
  }
}

/** Tells the outbox how to send mail: to the mail server if one is set, and otherwise to a folder. */
export function mailDelivery(
  services: Needs<'settings' | 'vault' | 'clock' | 'log' | 'store' | 'urls'>,
): MessageKind {
  const { settings, clock } = services
  const { smtp } = settings.mail
  const transport = smtp ? smtpTransport(settings, smtp) : folderTransport(services)

  return {
    name: 'mail',
    async send(message, signal) {
      const mail = openMail(services, message)
      if (!mail) throw new Undeliverable('it is damaged')
      if (message.expiresAt <= clock()) throw new Undeliverable('it is out of date')
      try {
        await transport(message.id, mail, signal)
      } catch (error) {
        const state = error instanceof Undeliverable ? 'refused' : 'delayed'
        await noteStatus(services, mail, { state, reason: messageOf(error).slice(0, 200) })
        throw error
      }
      await noteStatus(services, mail, { state: smtp ? 'sent' : 'saved' })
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
