import { isSameSecret } from '../../../wire/constant-time.js'
import { continuation } from '../../core/continuation.js'
import { newHandle } from '../../core/ids.js'
import type { Secrets } from '../providers/code-flow.js'
import type { Provider } from '../providers/index.js'
import { type Identity, ProviderFailure } from '../providers/kit/provider.js'
import type { Needs } from '../services.js'
import type { ExternalIdentity } from './logins.js'

/** Why a browser is sent to a provider. */
export interface LoginPurpose {
  /** A token that only this browser has. For a link it is tied to the session too. */
  readonly browser: string
  readonly isLink: boolean
  readonly returnUrl: string
  /** Whether the provider's own session must not let them through. */
  readonly askAgain: boolean
}

/** It travels sealed as `state`, so an anonymous browser makes the server store nothing. */
export interface LoginState extends LoginPurpose, Secrets {
  readonly provider: string
  readonly expiresAt: number
}

type Dependencies = Needs<'vault' | 'clock' | 'store' | 'signInThrottle' | 'settings'>

const lifetime = 15 * 60_000

/** It can be opened for longer than it counts, so that a latecomer can still be led back to their app. */
const sealing = continuation<LoginState>('provider-state')

export const openLoginState = sealing.open

/** The provider's URL for the browser to go to. */
export async function createLoginState(
  services: Dependencies,
  provider: Provider,
  purpose: LoginPurpose,
): Promise<string> {
  const secrets = { nonce: newHandle(), verifier: newHandle() }
  const loginState = { ...purpose, ...secrets, provider: provider.id, expiresAt: services.clock() + lifetime }
  return (await provider.connect()).authorizationUrl(
    sealing.seal(services, loginState),
    secrets,
    purpose.askAgain,
  )
}

interface Return {
  readonly answer: URLSearchParams
  readonly browser: string
  readonly address: string
}

export async function spendLoginState(
  services: Dependencies,
  provider: Provider,
  loginState: LoginState,
  { answer, browser, address }: Return,
): Promise<ExternalIdentity> {
  const expired = (reason: string) => new ProviderFailure('expired', reason)
  if (loginState.provider !== provider.id) throw expired('it was begun with another provider')
  if (loginState.expiresAt <= services.clock()) throw expired('it was begun too long ago')
  // Otherwise a link could sign somebody in as another, or tie a stranger's login to their account.
  if (!isSameSecret(browser, loginState.browser)) throw expired('it was begun in another browser or session')

  const flow = await provider.connect()
  const proof = await throttled(services, address, () => flow.redeem(answer, loginState))
  if (!(await services.store.usedIds.spend('challenge', loginState.nonce, loginState.expiresAt))) {
    throw expired('it has been finished already')
  }
  if (loginState.askAgain && !loginState.isLink && predates(services, proof.identity, loginState)) {
    throw new ProviderFailure('notRecent', 'a new sign-in was asked for, and auth_time is older')
  }
  // The proof was made just now, whatever the provider's clock says.
  return { provider, ...proof, identity: { ...proof.identity, issuedAt: undefined } }
}

function predates(
  { clock, settings }: Dependencies,
  { signInAge = 0 }: Identity,
  { expiresAt }: LoginState,
): boolean {
  const beganAt = expiresAt - lifetime
  return clock() - signInAge < beganAt - settings.tokens.clockTolerance * 1000
}

/** Bad proofs count as failed sign-ins. A provider that is sent enough of them blocks this server's address. */
export async function throttled<Result>(
  { signInThrottle }: Needs<'signInThrottle'>,
  address: string,
  ask: () => Promise<Result>,
): Promise<Result> {
  const forgive = signInThrottle.begin(address)
  if (!forgive) throw new ProviderFailure('throttled', 'too many failed sign-ins from this address')
  try {
    const result = await ask()
    forgive()
    return result
  } catch (error) {
    if (!(error instanceof ProviderFailure && error.problem === 'failed')) forgive()
    throw error
  }
}
