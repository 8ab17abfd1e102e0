import { createHash, randomUUID } from 'node:crypto'
import { NotSignedIn } from './core/failure.js'
import { derive } from './core/secrets.js'
import type { LoginContext } from './routes/parts.js'
import type { SessionRequest } from './sessions/browser-sessions.js'

export interface Submission {
  /** A random text for each showing of the form. If it is missing, the action runs each time. */
  readonly key: unknown
  /**
   * What the user chose or typed, as JSON data or a form with its files. With other values, the same key is no repeat.
   */
  readonly values?: unknown
}

/** Runs the action of an app's form once for each session, key and values. */
export async function submitOnce<Result>(
  asked: SessionRequest,
  { key, values }: Submission,
  action: (idempotencyKey: string) => Result | Promise<Result>,
  { settings, browsers, once }: LoginContext,
): Promise<Result> {
  const caller = await browsers.callerFor(asked)
  if (!caller) throw new NotSignedIn('once: the request has no session')
  if (typeof key !== 'string' || key === '') return action(randomUUID())

  const where = asked.organization === undefined ? [] : [asked.organization]
  const name = derive(key, await fingerprintOf([settings.realm, caller.subject, values, ...where]))
  return once({ secret: caller.sessionId, name, lifetimeMs: settings.idleTimeout * 1000 }, () => action(name))
}

/** JSON alone would make `{}` of every form, collection and file, so that different ones would count as a repeat. */
async function fingerprintOf(values: unknown): Promise<string> {
  const files: Blob[] = []
  const json = JSON.stringify(values, (_name, value: unknown) => {
    if (value instanceof Blob) {
      files.push(value)
      return [value instanceof File ? value.name : '', value.size]
    }
    const isCollection = [FormData, URLSearchParams, Map, Set].some((kind) => value instanceof kind)
    return isCollection ? [...(value as Iterable<unknown>)] : value
  })
  const digest = createHash('sha256').update(json)
  for (const file of files) for await (const chunk of file.stream()) digest.update(chunk)
  return digest.digest('base64url')
}
