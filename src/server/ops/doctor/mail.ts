import { setTimeout as delay } from 'node:timers/promises'
import type { Finding } from '../../core/finding.js'
import { tlsDefaultsFor } from '../../platform/mail/smtp.js'
import { type Examined, error, note, warning } from './finding.js'
import { isLocal } from './network.js'

// This file reports these findings:
// - `mail-not-sent`: `mail.smtp` is not set. This is only a note if the issuer is on loopback.
// - `mail-without-tls`: The URL in `mail.smtp` turns off TLS, or the check of its certificate.
// - `mail-failing`: Some queued mail has been tried four times.
// - `mail-unreachable`: The doctor could not connect and sign in to `mail.smtp` within 5 seconds.
//   `--no-mail-probe` skips this.

const timeout = 5000
const failedAttempts = 4

export async function* mailFindings({ settings, store, probeMail }: Examined): AsyncIterable<Finding> {
  const { smtp } = settings.mail
  const subject = 'mail.smtp'
  if (!smtp) {
    const message = 'It is not set, so invitations and password resets go to a folder and reach nobody.'
    yield (isLocal(settings.issuer) ? note : warning)('mail-not-sent', subject, message, 'Set it.')
    return
  }

  if (!isLocal(smtp) && allowsInsecureTls(new URL(smtp))) {
    const message = 'Its options let reset links and the SMTP password be read on the way.'
    yield warning('mail-without-tls', subject, message, 'Remove the TLS options from the URL.')
  }
  if (await store?.diagnostics.hasFailingMail(failedAttempts)) {
    const fix = 'Look for "mail failed" in the log of the server.'
    yield warning('mail-failing', subject, 'Mail is waiting that has failed several times.', fix)
  }
  const failure = probeMail && (await probe(smtp))
  if (failure) {
    const fix = 'Check its host, port, user name and password, and that this machine may reach it.'
    yield error('mail-unreachable', subject, `The mail server cannot be used: ${failure}.`, fix)
  }
}

const allowsInsecureTls = ({ protocol, searchParams }: URL) =>
  searchParams.get('tls.rejectUnauthorized') === 'false' ||
  (protocol === 'smtp:' &&
    (searchParams.get('ignoreTLS') === 'true' || searchParams.get('requireTLS') === 'false'))

/** Connects and signs in as the mailer would. It reports only a reply's code, as the text may quote anything. */
async function probe(url: string): Promise<string | undefined> {
  const { createTransport } = await import('nodemailer')
  const transport = createTransport({
    url,
    ...tlsDefaultsFor(url),
    dnsTimeout: timeout,
    connectionTimeout: timeout,
    greetingTimeout: timeout,
    socketTimeout: timeout,
  })
  const silence = delay(timeout, `no answer in ${timeout / 1000} s`, { ref: false })
  try {
    return await Promise.race([transport.verify().then(() => undefined), silence])
  } catch (failure) {
    const { responseCode, command, message }: Record<string, unknown> = Object(failure)
    return responseCode
      ? `it answered ${command} with ${responseCode}`
      : String(message).split(/\n|response=/i)[0]
  } finally {
    transport.close()
  }
}
