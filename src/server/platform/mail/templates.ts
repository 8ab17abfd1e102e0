import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'
import { composeMail, type TemplatedMail } from './compose.js'
import { queueMail } from './queue.js'

/** How long a mail that holds no single-use link is worth sending. */
const noticeLifetime = 3 * 86_400_000

/**
 * A mail holds nothing that its requester typed, except the address that it goes to. So nobody can use the server to
 * send their own text to others. An organization's invitation holds two short names, and has limits of its own.
 */
export function queueTemplatedMail(
  services: Needs<'settings' | 'vault' | 'clock'>,
  records: Records,
  mail: TemplatedMail,
): Promise<void> {
  const lifetime = mail.expiresAt ? mail.expiresAt - services.clock() : noticeLifetime
  return queueMail(services, records, composeMail(services.settings, mail), lifetime)
}
