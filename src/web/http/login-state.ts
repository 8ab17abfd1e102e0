import type { HeaderList } from '../../guard/core/reply.js'
import { isSameSecret } from '../../wire/constant-time.js'
import type { Settings } from '../config/settings.js'
import { derive, isSecret, newSecret } from '../core/secrets.js'
import type { RequestHead } from './caller.js'
import { type Cookies, cookiesOf } from './cookies.js'
import { type StepUpRequest, stepUpAskedIn, stepUpQuery } from './step-up.js'

const LIFETIME_SECONDS = 900
const MAX_LOGIN_STATES = 10
/** The size limit for all login state cookies together. Proxies commonly refuse a header of 8 KiB. */
const MOST_BYTES = 4096
const TAG_LENGTH = 8
const TAG = new RegExp(`^[\\w-]{${TAG_LENGTH}}$`)

export interface LoginRequest {
  readonly returnUrl: string
  readonly maxAge: number | undefined
  /**
   * The handle of the session that this sign-in replaces. It is saved here because a cross-site form post
   * does not carry the session cookie.
   */
  readonly replaces: string | undefined
  /** The organization that was asked for. */
  readonly organization: string | undefined
  readonly stepUp?: StepUpRequest | undefined
}

/** What the app must remember between the redirect to the provider and the callback. */
export interface LoginState extends LoginRequest {
  readonly state: string
  readonly nonce: string
  readonly verifier: string
  readonly startedAt: number
}

/** Keeps each login state in its own cookie, so tabs do not clash and anonymous requests use no storage. */
export function createLoginStates({ clock }: Settings, cookies: Cookies) {
  const { loginStatePrefix } = cookies
  const nameOf = (state: string) => loginStatePrefix + state.slice(0, TAG_LENGTH)
  const clear = (name: string) => cookies.setLoginState(name, '', 0)

  function decode(value: string): LoginState | undefined {
    const [secret, started, maxAge, replaces, texts = '', ...organization] = value.split('.')
    const [returnUrl = '', stepUp] = texts.split('~').map((text) => Buffer.from(text, 'base64url').toString())
    const startedAt = Number(started)
    if (!isSecret(secret) || !(clock() < startedAt + LIFETIME_SECONDS * 1000)) return undefined
    return loginStateOf(secret, startedAt, {
      returnUrl,
      stepUp: stepUpAskedIn(new URLSearchParams(stepUp)),
      maxAge: secondsIn(maxAge),
      replaces: isSecret(replaces) ? replaces : undefined,
      // An id may hold dots, so it comes last.
      organization: organization.join('.') || undefined,
    })
  }

  /** Deletes expired login state cookies, and the oldest ones if there are too many. */
  function makeRoom(request: RequestHead, neededBytes: number): HeaderList {
    let bytes = neededBytes
    return Object.entries(cookiesOf(request))
      .filter(([name]) => name.startsWith(loginStatePrefix) && TAG.test(name.slice(loginStatePrefix.length)))
      .map(([name, value = '']) => ({ name, value, startedAt: decode(value)?.startedAt ?? 0 }))
      .sort((one, other) => one.startedAt - other.startedAt)
      .reverse()
      .flatMap(({ name, value, startedAt }, index) => {
        bytes += name.length + value.length
        return startedAt > 0 && index + 1 < MAX_LOGIN_STATES && bytes <= MOST_BYTES ? [] : clear(name)
      })
  }

  return {
    start(request: RequestHead, loginRequest: LoginRequest): { loginState: LoginState; headers: HeaderList } {
      const secret = newSecret()
      const loginState = loginStateOf(secret, Math.floor(clock()), loginRequest)
      const name = nameOf(loginState.state)
      const { returnUrl, stepUp } = loginRequest
      // A step-up shares its field with the URL, so that the cookie of an ordinary sign-in keeps its released form.
      const texts = [returnUrl, ...(stepUp ? [String(stepUpQuery(stepUp))] : [])]
      const value = [
        secret,
        loginState.startedAt,
        loginRequest.maxAge,
        loginRequest.replaces,
        texts.map((text) => Buffer.from(text).toString('base64url')).join('~'),
        ...(loginRequest.organization ? [loginRequest.organization] : []),
      ].join('.')
      const own = cookies.setLoginState(name, value, LIFETIME_SECONDS)
      return { loginState, headers: [...own, ...makeRoom(request, name.length + value.length)] }
    },

    /**
     * Finds the login state for a `state` parameter, if this browser started that sign-in (RFC 9700 §4.7).
     */
    find(request: RequestHead, state: string): LoginState | undefined {
      const loginState = decode(cookiesOf(request)[nameOf(state)] ?? '')
      return loginState && isSameSecret(loginState.state, state) ? loginState : undefined
    },

    /** Callbacks that a browser sends at the same time have this login state in common. */
    oldest: (request: RequestHead): LoginState | undefined =>
      Object.entries(cookiesOf(request))
        .flatMap(([name, value = '']) => (name.startsWith(loginStatePrefix) && decode(value)) || [])
        .sort((one, other) => one.startedAt - other.startedAt || (one.state < other.state ? -1 : 1))[0],

    finish: ({ state }: LoginState): HeaderList => clear(nameOf(state)),
  }
}

export const secondsIn = (text: string | null | undefined): number | undefined =>
  /^\d{1,9}$/.test(text ?? '') ? Number(text) : undefined

const loginStateOf = (secret: string, startedAt: number, loginRequest: LoginRequest): LoginState => ({
  ...loginRequest,
  startedAt,
  state: derive(secret, 'state'),
  nonce: derive(secret, 'nonce'),
  verifier: derive(secret, 'verifier'),
})
