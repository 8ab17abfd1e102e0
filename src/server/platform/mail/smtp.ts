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

/** Keeps a reply's code and drops its text, because a spam filter may quote the mail's link. */
function failureFrom(error: unknown): unknown {
  const { responseCode, command }: { responseCode?: number; command?: string } = Object(error)
  if (!responseCode) return error
  const reason = `the mail server answered ${command} with ${responseCode}`
  // Codes from 550 are permanent (RFC 5321 §4.2.1). If the server refused our login or our sender, the
  // operator can fix that, so the mail is retried.
  const isFinal = responseCode >= 550 && (command === 'RCPT TO' || command === 'DATA')
  return isFinal ? new Undeliverable(reason) : new Error(reason)
}
