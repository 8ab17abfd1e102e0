import { isLoopback } from '../../../wire/secure-url.js'
import type { Settings } from '../../config/schema/settings.js'
import { Undeliverable } from '../outbox/message-kind.js'
import { messageFor, type Transport } from './message.js'

/** Links and the SMTP password never cross a network in the clear, unless the URL's own options say so. */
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

/** Keeps the codes of a reply and drops its words: a spam filter may quote the link that it disliked. */
function failureFrom(error: unknown): unknown {
  const { responseCode, command }: { responseCode?: number; command?: string } = Object(error)
  if (!responseCode) return error
  const reason = `the mail server answered ${command} with ${responseCode}`
  // RFC 5321 §4.2.1. A refused sign-in (530 asks for one) or sender is the operator's to mend, so that mail waits.
  const isFinal = responseCode >= 550 && (command === 'RCPT TO' || command === 'DATA')
  return isFinal ? new Undeliverable(reason) : new Error(reason)
}
