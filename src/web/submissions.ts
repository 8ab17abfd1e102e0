import { randomUUID } from 'node:crypto'
import { NotSignedIn } from './core/failure.js'
import { derive } from './core/secrets.js'
import type { LoginContext } from './routes/parts.js'

export interface Submission {
  /** A random text for each showing of the form. If it is missing, the action runs each time. */
  readonly key: unknown
  /** What the user chose or typed, as JSON data. With other values, the same key is no repeat. */
  readonly values?: unknown
}

/** Runs the action of an app's form once for each session, key and values. */
export async function submitOnce<Result>(
  id: string | undefined,
  { key, values }: Submission,
  action: (idempotencyKey: string) => Result | Promise<Result>,
  { settings, resume, once }: LoginContext,
): Promise<Result> {
  const session = await resume(id)
  if (!session) throw new NotSignedIn('once: the request has no session')
  if (typeof key !== 'string' || key === '') return action(randomUUID())

  // JSON would make `{}` of every FormData, so that all would be equal.
  const isList = values instanceof FormData || values instanceof URLSearchParams
  const name = derive(key, JSON.stringify([settings.realm, session.subject, isList ? [...values] : values]))
  return once({ secret: session.id, name, lifetimeMs: settings.idleTimeout * 1000 }, () => action(name))
}
