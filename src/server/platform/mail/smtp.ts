import { isLoopback } from '../../../wire/secure-url.js'
import type { Settings } from '../../config/schema/settings.js'
import { Undeliverable } from '../outbox/message-kind.js'
import { messageFor, type Transport } from './message.js'

/**
 * Requires TLS for a remote server, to protect links and the SMTP password. The URL's options can override
 * this.
 */
export function tlsDefaultsFor(url: string) {
  const { hostname, searchParams } = new URL(url)
  if (searchParams.has('requireTLS') || searchParams.has('ignoreTLS')) return {}
  // A relay on this machine seldom has a certificate that could be verified.
  return isLoopback(hostname) ? { ignoreTLS: true } : { requireTLS: true }
}

export const smtpTransport =
  (settings: Settings, url: string): Transport =>
  async (id, mail, signal) => {
    const { createTransport } = await import('nodemailer')
    try {
      await createTransport({ url, ...tlsDefaultsFor(url) }).sendMail({
        ...messageFor(settings, id, mail),
        signal,
      })
    } catch (error) {
      throw failureFrom(error)
    }
  }

interface SmtpError {
  readonly command?: string
  readonly responseCode?: number
  readonly response?: string
}

/** Keeps a reply's codes and drops its text, because a spam filter may quote the mail's link. */
function failureFrom(error: unknown): unknown {
  const { command, responseCode, response = '' }: SmtpError = Object(error)
  if (!responseCode) return error
  const status = /^\d{3}[ -]#?([45]\.\d{1,3}\.\d{1,3})\b/.exec(response)?.[1]
  const reason = `the mail server answered ${command} with ${responseCode}${status ? ` ${status}` : ''}`
  const isAboutMail = command === 'RCPT TO' || command === 'DATA'
  return isAboutMail && isFinal(responseCode, status) ? new Undeliverable(reason) : new Error(reason)
}

/**
 * The enhanced status codes that blame the recipient's address or mailbox, or the message's size or content
 * (RFC 3463 §3, RFC 7505).
 */
const BLAMES_THE_MAIL = /^5\.(1\.([1-46]|10)|2\.[1-3]|3\.4|6\.\d+)$/

/**
 * A refusal of our host, login or sender is not final, because the operator can fix it. Postfix reports those
 * only after RCPT TO (`smtpd_delay_reject`), so the enhanced status code decides if the reply has a specific one.
 */
const isFinal = (responseCode: number, status = '5.0.0') =>
  status === '5.0.0' ? responseCode >= 550 : responseCode >= 500 && BLAMES_THE_MAIL.test(status)
