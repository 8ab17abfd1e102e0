import type { HeaderList } from '../../guard/core/reply.js'
import type { Settings } from '../config/settings.js'
import { derive, isSame, isSecret, newSecret } from '../core/secrets.js'
import type { Caller } from './caller.js'
import { type Cookies, cookiesOf } from './cookies.js'

const LIFETIME_SECONDS = 900
const MOST_ATTEMPTS = 10
/** Of all attempts together. Proxies commonly refuse a header of 8 KiB. */
const MOST_BYTES = 4096
const TAG_LENGTH = 8
const TAG = new RegExp(`^[\\w-]{${TAG_LENGTH}}$`)

export interface Intent {
  readonly returnUrl: string
  readonly maxAge: number | undefined
  /** The handle of the session that the browser held, whose cookie a cross-site form post will not bring. */
  readonly replaces: string | undefined
}

/** One trip to the provider. */
export interface Attempt extends Intent {
  readonly state: string
  readonly nonce: string
  readonly verifier: string
  readonly startedAt: number
}

export type Attempts = ReturnType<typeof createAttempts>

/** Each attempt lives in a cookie of its own, so tabs do not clash and anonymous callers store nothing here. */
export function createAttempts({ clock }: Settings, cookies: Cookies) {
  const { attemptPrefix } = cookies
  const nameOf = (state: string) => attemptPrefix + state.slice(0, TAG_LENGTH)
  const clear = (name: string) => cookies.setAttempt(name, '', 0)

  function decode(value: string): Attempt | undefined {
    const [secret, started, maxAge, replaces, returnUrl = ''] = value.split('.')
    const startedAt = Number(started)
    if (!isSecret(secret) || !(clock() < startedAt + LIFETIME_SECONDS * 1000)) return undefined
    return attemptOf(secret, startedAt, {
      returnUrl: Buffer.from(returnUrl, 'base64url').toString(),
      maxAge: secondsIn(maxAge),
      replaces: isSecret(replaces) ? replaces : undefined,
    })
  }

  /** Deletes the cookies that have expired, and the oldest of those that are too many. */
  function makeRoom(request: Caller, neededBytes: number): HeaderList {
    let bytes = neededBytes
    return Object.entries(cookiesOf(request))
      .filter(([name]) => name.startsWith(attemptPrefix) && TAG.test(name.slice(attemptPrefix.length)))
      .map(([name, value = '']) => ({ name, value, startedAt: decode(value)?.startedAt ?? 0 }))
      .sort((one, other) => one.startedAt - other.startedAt)
      .reverse()
      .flatMap(({ name, value, startedAt }, index) => {
        bytes += name.length + value.length
        return startedAt > 0 && index + 1 < MOST_ATTEMPTS && bytes <= MOST_BYTES ? [] : clear(name)
      })
  }

  return {
    start(request: Caller, intent: Intent): { attempt: Attempt; headers: HeaderList } {
      const secret = newSecret()
      const attempt = attemptOf(secret, Math.floor(clock()), intent)
      const name = nameOf(attempt.state)
      const returnUrl = Buffer.from(intent.returnUrl).toString('base64url')
      const value = [secret, attempt.startedAt, intent.maxAge, intent.replaces, returnUrl].join('.')
      const own = cookies.setAttempt(name, value, LIFETIME_SECONDS)
      return { attempt, headers: [...own, ...makeRoom(request, name.length + value.length)] }
    },

    /** The attempt that `state` names, if this very browser started it (RFC 9700 §4.7). */
    find(request: Caller, state: string): Attempt | undefined {
      const attempt = decode(cookiesOf(request)[nameOf(state)] ?? '')
      return attempt && isSame(attempt.state, state) ? attempt : undefined
    },

    finish: ({ state }: Attempt): HeaderList => clear(nameOf(state)),
  }
}

export const secondsIn = (text: string | null | undefined): number | undefined =>
  /^\d{1,9}$/.test(text ?? '') ? Number(text) : undefined

const attemptOf = (secret: string, startedAt: number, intent: Intent): Attempt => ({
  ...intent,
  startedAt,
  state: derive(secret, 'state'),
  nonce: derive(secret, 'nonce'),
  verifier: derive(secret, 'verifier'),
})
