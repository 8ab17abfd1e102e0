import { hash } from 'node:crypto'
import { AdminRefusal } from './refusal.js'

/** Changes whenever the value does. */
export const revisionOf = (value: unknown): string =>
  hash('sha256', JSON.stringify(value), 'hex').slice(0, 16)

/** Passes when the caller named no revision. `it` starts the message. */
export function requireRevision(it: string, read: string | undefined, present: string): void {
  if (read !== undefined && read !== present)
    throw new AdminRefusal('stale', `${it} has changed since you read it. Read it again.`)
}
