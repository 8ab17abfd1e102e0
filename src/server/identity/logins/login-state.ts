import { isSameSecret } from '../../../wire/constant-time.js'
import { continuation } from '../../core/continuation.js'
import { newHandle } from '../../core/ids.js'
import { ProviderFailure } from '../providers/kit/provider.js'
import type { Needs } from '../services.js'
import type { ExternalIdentity, LoginSecrets, RedirectSource } from '../sources/source.js'
import { throttled } from '../throttle/throttle.js'

/** Why a browser is sent to a provider. */
export interface LoginPurpose {
  /** A token that only this browser has. When a login is being linked, it is also tied to the session. */
  readonly browser: string
  readonly isLink: boolean
  readonly returnUrl: string
  /** If this is true, the user must sign in again even if they have a session at the provider. */
  readonly askAgain: boolean
  readonly rememberMe?: boolean
  /** This marks an owner's test of this revision of a connection. A test signs nobody in. */
  readonly testOf?: number
}

/** The browser carries the login state sealed, so the server stores nothing for an anonymous caller. */
export interface LoginState extends LoginPurpose, LoginSecrets {
  readonly provider: string
  readonly expiresAt: number
}

type Dependencies = Needs<'vault' | 'clock' | 'store' | 'signInThrottle' | 'settings'>

const lifetime = 15 * 60_000

/** The state can still be opened after it has expired, so that a late user can be led back to their app. */
const sealing = continuation<LoginState>('provider-state')

export const openLoginState = sealing.open

/**
 * Starts a sign-in, and returns the provider's URL that the browser must go to. `keep` gives the sealed login state
 * to the browser, and returns the `state` parameter that stands for it.
 */
export async function createLoginState(
  services: Dependencies,
  provider: RedirectSource,
  purpose: LoginPurpose,
  keep: (sealed: string) => string,
): Promise<string> {
  const secrets = { nonce: newHandle(), verifier: newHandle() }
  const loginState = { ...purpose, ...secrets, provider: provider.id, expiresAt: services.clock() + lifetime }
  return provider.startSignIn(keep(sealing.seal(services, loginState)), secrets, purpose.askAgain)
}

interface Callback {
  readonly response: URLSearchParams
  readonly browser: string
  readonly address: string
}

export const isFinished = ({ store }: Needs<'store'>, { nonce }: LoginState): Promise<boolean> =>
  store.usedIds.isSpent('challenge', nonce)

export async function spendLoginState(
  services: Dependencies,
  provider: RedirectSource,
  loginState: LoginState,
  { response, browser, address }: Callback,
): Promise<ExternalIdentity> {
  const expired = (reason: string) => new ProviderFailure('expired', reason)
  if (loginState.provider !== provider.id) throw expired('it was begun with another provider')
  if (loginState.expiresAt <= services.clock()) throw expired('it was begun too long ago')
  // Otherwise a crafted URL could sign the user in as somebody else, or link a stranger's login to their
  // account.
  if (!isSameSecret(browser, loginState.browser)) throw expired('it was begun in another browser or session')
  // After Back, a provider may answer again, and wrongly. That is no failed sign-in, and no fault of its settings.
  if (await isFinished(services, loginState)) throw expired('it has been finished already')

  const identity = await askThrottled(services, address, () => provider.finishSignIn(response, loginState))
  if (!(await services.store.usedIds.spend('challenge', loginState.nonce, loginState.expiresAt))) {
    throw expired('it has been finished already')
  }
  if (loginState.askAgain && !loginState.isLink && predates(services, identity, loginState)) {
    throw new ProviderFailure('notRecent', 'a new sign-in was asked for, and auth_time is older')
  }
  return identity
}

function predates(
  { clock, settings }: Dependencies,
  { signInAge = 0 }: ExternalIdentity,
  { expiresAt }: LoginState,
): boolean {
  const beganAt = expiresAt - lifetime
  return clock() - signInAge < beganAt - settings.tokens.clockTolerance * 1000
}

/**
 * Counts an invalid code or token as a failed sign-in, because a provider that gets too many blocks this
 * server.
 */
export async function askThrottled<Result>(
  { signInThrottle }: Needs<'signInThrottle'>,
  address: string,
  ask: () => Promise<Result>,
): Promise<Result> {
  const check = () =>
    ask().catch((error: unknown) => {
      if (error instanceof ProviderFailure && error.problem === 'failed') return error
      throw error
    })
  const result = await signInThrottle.attempt(address, check, (result) => result instanceof ProviderFailure)
  if (result === throttled)
    throw new ProviderFailure('throttled', 'too many failed sign-ins from this address')
  if (result instanceof ProviderFailure) throw result
  return result
}
