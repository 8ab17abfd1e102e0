import { newId } from '../../core/ids.js'
import type { Records } from '../../store/index.js'
import type { Message } from '../../store/repositories/outbox.js'
import type { Needs } from '../services.js'

export interface Mail {
  readonly to: string
  readonly language: string
  readonly subject: string
  readonly text: string
  /** Mail that an earlier release queued has none. */
  readonly html?: string
  /** The link that `text` asks the reader to open, if there is one. */
  readonly url?: string | undefined
}

/**
 * Call this in the transaction that the mail reports, so that both happen or neither does. The mail is sealed,
 * because its link opens an account. It is given up after `lifetimeMs`.
 */
export async function queueMail(
  { vault }: Needs<'vault'>,
  { outbox }: Records,
  mail: Mail,
  lifetimeMs: number,
) {
  // A relay may hang on one domain while it serves the others. The digest keeps the domain out of the database.
  const receiver = vault.mac('mail-domain', mail.to.slice(mail.to.lastIndexOf('@') + 1).toLowerCase())
  const id = newId()
  await outbox.add(
    { id, kind: 'mail', receiver, sealed: vault.seal('mail', JSON.stringify(mail), [id]) },
    { lifetimeMs },
  )
}

export function openMail({ vault }: Needs<'vault'>, { id, sealed = '' }: Message): Mail | undefined {
  const text = vault.open('mail', sealed, [id])
  return text === undefined ? undefined : JSON.parse(text)
}
