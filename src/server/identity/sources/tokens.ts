import { setTimeout as pause } from 'node:timers/promises'
import { OAuthError } from '../../core/oauth-error.js'
import { Unavailable } from '../../core/unavailable.js'
import type { Login } from '../../store/repositories/logins.js'
import type { Provider } from '../providers/index.js'
import { ProviderFailure, type ProviderTokens } from '../providers/kit/provider.js'
import type { Needs } from '../services.js'

type Dependencies = Needs<'store' | 'vault' | 'clock'>

/** A token is refreshed this long before its end, so that whoever gets it has time to use it. */
const margin = 60_000
const pollEvery = 50

/** The refresh token will never work again. Any other refusal may be a fault in the config, and loses nothing. */
const finalRefusals: unknown[] = [
  'invalid_grant',
  'bad_refresh_token',
  'interaction_required',
  'consent_required',
]

function openTokens({ vault }: Needs<'vault'>, login: Login | undefined): ProviderTokens | undefined {
  const text = login?.sealedTokens && vault.open('provider-tokens', login.sealedTokens)
  return text ? JSON.parse(text) : undefined
}

/** What the provider did not send again still holds (RFC 6749 §6). */
export function sealTokens(services: Needs<'vault'>, login: Login, tokens: ProviderTokens): string {
  const earlier = openTokens(services, login)
  const { refreshToken = earlier?.refreshToken, scope = earlier?.scope } = tokens
  return services.vault.seal('provider-tokens', JSON.stringify({ ...tokens, refreshToken, scope }))
}

/** The user's tokens at a provider, with an access token that works. */
export async function currentTokens(
  services: Dependencies,
  provider: Provider,
  userId: string,
): Promise<ProviderTokens> {
  const { store, clock } = services
  const login = (await store.logins.of(userId)).find((linked) => linked.provider === provider.id)
  if (!login) throw new OAuthError('not_linked', `the user has no login at ${provider.name}`, { status: 404 })
  const outlives = ({ expiresAt = Number.POSITIVE_INFINITY }: ProviderTokens, span: number) =>
    expiresAt > clock() + span

  let tokens = openTokens(services, login)
  let trouble = 'the refresh that another request made has failed'
  if (tokens?.refreshToken && !outlives(tokens, margin)) {
    trouble = (await refreshOnce(services, provider, login, tokens.refreshToken)) ?? trouble
    tokens = openTokens(services, await store.logins.find(login))
  }

  if (tokens && outlives(tokens, 0)) return tokens
  if (tokens?.refreshToken) throw new Unavailable(`${provider.name}: ${trouble}`)
  throw new OAuthError('login_required', `the user must sign in through ${provider.name} again`, {
    status: 409,
  })
}

/** Many refresh tokens work once, so one caller refreshes and the others wait. Gives the reason if it failed. */
async function refreshOnce(
  services: Dependencies,
  provider: Provider,
  login: Login,
  refreshToken: string,
): Promise<string | undefined> {
  const { logins } = services.store
  // Time for discovery and the call itself. After it, the node that began must have died.
  const refreshTimeout = 3 * provider.settings.timeout * 1000
  if (!(await logins.beginRefresh(login, services.clock() + refreshTimeout))) {
    await waitForRefresh(services, login, refreshTimeout)
    return undefined
  }

  let sealed = login.sealedTokens
  try {
    sealed = sealTokens(services, login, await (await provider.connect()).refresh(refreshToken))
    return undefined
  } catch (error) {
    if (!(error instanceof ProviderFailure)) throw error
    if (finalRefusals.includes(error.code)) sealed = undefined
    return error.message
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
