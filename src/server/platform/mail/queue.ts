import type { Records } from '../../store/index.js'
import type { QueuedMail } from '../../store/repositories/mail-queue.js'
import type { Needs } from '../services.js'

export interface Mail {
  readonly to: string
  readonly language: string
  readonly subject: string
  /** Plain text only, so that nothing in it can pose as markup. */
  readonly text: string
  /** The link that `text` asks the reader to open, if there is one. */
  readonly url?: string | undefined
}

/**
 * Belongs in the transaction that the mail tells of, so that there are both or neither. The mail is sealed,
 * since its link opens an account, and is given up at `expiresAt`.
 */
export const queueMail = ({ vault }: Needs<'vault'>, { mailQueue }: Records, mail: Mail, expiresAt: number) =>
  mailQueue.add(vault.seal('mail', JSON.stringify(mail)), expiresAt)

export function openMail({ vault }: Needs<'vault'>, { sealed }: QueuedMail): Mail | undefined {
  const text = vault.open('mail', sealed)
  return text === undefined ? undefined : JSON.parse(text)
}
