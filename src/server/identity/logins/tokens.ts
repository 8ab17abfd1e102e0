import { setTimeout as pause } from 'node:timers/promises'
import { OAuthError } from '../../core/oauth-error.js'
import { Unavailable } from '../../core/unavailable.js'
import type { Login } from '../../store/repositories/logins.js'
import { ProviderFailure } from '../providers/kit/provider.js'
import type { Needs } from '../services.js'
import type { OAuthTokens, ProviderTokens, RedirectSource } from '../sources/source.js'

type Dependencies = Needs<'store' | 'vault' | 'clock'>

/** A token is refreshed this long before it expires, so that whoever gets it has time to use it. */
const margin = 60_000
const pollEvery = 50

/**
 * These errors mean that the refresh token will never work again. After any other error it is kept, because
 * the config may be at fault.
 */
const finalRefusals: unknown[] = [
  'invalid_grant',
  'bad_refresh_token',
  'interaction_required',
  'consent_required',
]

const rowOf = ({ provider, key, userId }: Login) => [provider, key, userId]

function openTokens({ vault }: Needs<'vault'>, login: Login | undefined): ProviderTokens | undefined {
  const text = login?.sealedTokens && vault.open('provider-tokens', login.sealedTokens, rowOf(login))
  return text ? JSON.parse(text) : undefined
}

/** A refresh token or a scope that the provider did not send again keeps its previous value (RFC 6749 §6). */
export function sealTokens(services: Needs<'vault'>, login: Login, tokens: ProviderTokens): string {
  const earlier = openTokens(services, login)
  const { refreshToken = earlier?.refreshToken, scope = earlier?.scope } = tokens
  return services.vault.seal(
    'provider-tokens',
    JSON.stringify({ ...tokens, refreshToken, scope }),
    rowOf(login),
  )
}

/**
 * Returns the user's tokens for a provider, and refreshes them first if the access token is about to expire.
 */
export async function currentTokens(
  services: Dependencies,
  provider: RedirectSource,
  userId: string,
): Promise<ProviderTokens> {
  const { store, clock } = services
  const login = (await store.logins.of(userId)).find((linked) => linked.provider === provider.id)
  if (!login) throw new OAuthError('not_linked', `the user has no login at ${provider.name}`, { status: 404 })
  const outlives = ({ expiresAt = Number.POSITIVE_INFINITY }: ProviderTokens, span: number) =>
    expiresAt > clock() + span

  let tokens = openTokens(services, login)
  let failure: ProviderFailure | undefined
  if (provider.oauth && tokens?.refreshToken && !outlives(tokens, margin)) {
    failure = await refreshOnce(services, provider.oauth, login, tokens.refreshToken)
    tokens = openTokens(services, await store.logins.find(login))
  }

  if (tokens && outlives(tokens, 0)) return tokens
  if (tokens?.refreshToken) {
    const { message = 'the refresh that another request made has failed', retryAfterSeconds } = failure ?? {}
    throw new Unavailable(`${provider.name}: ${message}`, { retryAfterSeconds })
  }
  throw new OAuthError('login_required', `the user must sign in through ${provider.name} again`, {
    status: 409,
  })
}

/**
 * Many refresh tokens work only once, so one caller refreshes and the others wait. Returns the failure, if
 * there is one.
 */
async function refreshOnce(
  services: Dependencies,
  oauth: OAuthTokens,
  login: Login,
  refreshToken: string,
): Promise<ProviderFailure | undefined> {
  const { logins } = services.store
  // This allows for discovery and the request itself. After it, the node that began the refresh is presumed
  // dead.
  const refreshTimeout = 3 * oauth.timeoutMs
  if (!(await logins.beginRefresh(login, services.clock() + refreshTimeout))) {
    await waitForRefresh(services, login, refreshTimeout)
    return undefined
  }

  let sealed = login.sealedTokens
  try {
    sealed = sealTokens(services, login, await oauth.refresh(refreshToken))
    return undefined
  } catch (error) {
    if (!(error instanceof ProviderFailure)) throw error
    if (finalRefusals.includes(error.code)) sealed = undefined
    return error
  } finally {
    await logins.endRefresh(login, sealed)
  }
}

async function waitForRefresh({ store, clock }: Dependencies, login: Login, refreshTimeout: number) {
  for (let waited = 0; waited < refreshTimeout; waited += pollEvery) {
    const { refreshingUntil = 0 } = (await store.logins.find(login)) ?? {}
    if (refreshingUntil <= clock()) return
    await pause(pollEvery)
  }
}
