import { queueTemplatedMail } from '../../platform/mail/templates.js'
import type { Records } from '../../store/index.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'

/** A user who is changing their own account, and the language of their request. */
export interface ActingUser {
  readonly user: User
  readonly language: string | undefined
}

/** Warns the user in case someone else made the change. An unconfirmed email may be a stranger's. */
export async function mailNotice(
  services: Needs<'settings' | 'vault' | 'clock'>,
  records: Records,
  { user: { email, emailConfirmed }, language }: ActingUser,
  kind: 'passwordWasChanged' | 'factorsWereChanged',
): Promise<void> {
  if (email && emailConfirmed) await queueTemplatedMail(services, records, { kind, to: email, language })
}
