import { queueTemplatedMail } from '../../platform/mail/templates.js'
import type { Records } from '../../store/index.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'

/** A user who is changing their own account, and the language that they do it in. */
export interface Changer {
  readonly user: User
  readonly language: string | undefined
}

/** So that a change by somebody else is noticed. An address that nobody confirmed may be a stranger's. */
export async function mailNotice(
  services: Needs<'settings' | 'vault' | 'clock'>,
  records: Records,
  { user: { email, emailConfirmed }, language }: Changer,
  kind: 'passwordWasChanged' | 'factorsWereChanged',
): Promise<void> {
  if (email && emailConfirmed) await queueTemplatedMail(services, records, { kind, to: email, language })
}
