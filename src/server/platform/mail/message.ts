import { isIP } from 'node:net'
import type { Settings } from '../../config/schema/settings.js'
import type { Mail } from './queue.js'

/** Hands one mail on, or rejects. `id` is the same at every attempt. */
export type Transport = (id: string, mail: Mail, signal: AbortSignal) => Promise<void>

/** A mail as nodemailer takes it. */
export function messageFor({ issuer, mail, branding }: Settings, id: string, message: Mail) {
  const { hostname } = new URL(issuer)
  const domain = isIP(hostname) || hostname.startsWith('[') ? 'localhost' : hostname
  return {
    from: mail.from ?? { name: branding.name ?? '', address: `no-reply@${domain}` },
    // As an object it is one recipient, where text would be read as a list.
    to: { name: '', address: message.to },
    subject: message.subject,
    text: message.text,
    // Should a node die between sending and noting it, the inbox can tell that the second copy is one.
    messageId: `<${id}@${domain}>`,
    // RFC 3834 §5: no out-of-office reply, which would quote the link.
    headers: { 'Auto-Submitted': 'auto-generated', 'Content-Language': message.language },
  }
}
