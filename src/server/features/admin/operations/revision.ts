import { hash } from 'node:crypto'
import { AdminRefusal } from './refusal.js'

/** A short digest, which changes whenever the value does. */
export const revisionOf = (value: unknown): string =>
  hash('sha256', JSON.stringify(value), 'hex').slice(0, 16)

/** Throws if the caller read another revision than the present one. `it` is the subject of the error message. */
export function requireRevision(it: string, read: string | undefined, present: string): void {
  if (read !== undefined && read !== present)
    throw new AdminRefusal('stale', `${it} has changed since you read it. Read it again.`)
}
