import type { Needs } from '../services.js'
import type { AccountServices } from './revoke-access.js'

export interface Invitation {
  readonly email: string
  readonly roles?: readonly string[] | undefined
  /** In seconds. Default: 7 days. */
  readonly lifetime?: number | undefined
  readonly language?: string | undefined
}

/** Queues the mail, and gives the link too, for an admin who would rather pass it on by hand. */
export async function invite(
  _services: AccountServices & Needs<'addresses' | 'vault'>,
  _invitation: Invitation,
): Promise<{ readonly url: string; readonly expiresAt: number }> {
  throw new Error('not built')
}
