import { isIP } from 'node:net'
import type { Settings } from '../../config/schema/settings.js'
import type { Mail } from './queue.js'

/** Sends one mail, or rejects. `id` is the same at every attempt. */
export type Transport = (id: string, mail: Mail, signal: AbortSignal) => Promise<void>

/** Converts a mail to nodemailer's format. */
export function messageFor({ issuer, mail, branding }: Settings, id: string, message: Mail) {
  const { hostname } = new URL(issuer)
  const domain = isIP(hostname) || hostname.startsWith('[') ? 'localhost' : hostname
  return {
    from: mail.from ?? { name: branding.name ?? '', address: `no-reply@${domain}` },
    // An object is always one recipient, whereas nodemailer would parse text as a list.
    to: { name: '', address: message.to },
    subject: message.subject,
    text: message.text,
    ...(message.html && { html: message.html }),
    // If a node dies just after sending, the mail is sent again. The same id lets the inbox drop the copy.
    messageId: `<${id}@${domain}>`,
    // This header prevents out-of-office replies, which would quote the link (RFC 3834 §5).
    headers: { 'Auto-Submitted': 'auto-generated', 'Content-Language': message.language },
  }
}
