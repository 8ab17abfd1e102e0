import { type OAuthProviderSettings, providerTypes } from '../../config/schema/providers.js'
import type { Claims } from '../../config/schema/values.js'
import type { Transport } from '../../platform/outbound/index.js'
import type { Needs } from '../../platform/services.js'
import type { ExternalIdentity, RedirectSource, Source, TokenVerifier } from '../sources/source.js'
import type { CodeFlow } from './code-flow.js'
import { connectionProfile } from './kit/connection-profile.js'
import { fieldAt } from './kit/profile.js'
import type { Dialect, DialectContext, ProviderUser } from './kit/provider.js'
import { providerFetch } from './kit/requests.js'
import type { ThrottleReader } from './kit/throttles.js'

type Dependencies = Needs<'settings' | 'urls' | 'clock'>

/** `transport` makes every request to the provider, in place of the ordinary one. */
export function createOAuthSource(
  services: Dependencies,
  settings: OAuthProviderSettings,
  transport?: Transport,
): RedirectSource {
  const { type, name = type, label = providerTypes[type].label ?? name } = settings
  const source = { name, id: name.toLowerCase() }
  const redirectUri = services.urls.url('providerCallback', { provider: source.id })

  // A provider's code is loaded on first use, so that it does not slow the server's start.
  let loading: Promise<CodeFlow> | undefined
  const flow = () => (loading ??= loadFlow(services, settings, redirectUri, transport))
  const verifier = (verify: Dialect['verifyIdToken']): TokenVerifier | undefined =>
    verify && (async (token, nonce) => identityOf(source, settings, await verify(token, nonce)))

  return {
    ...source,
    label,
    registration: settings.registration,
    postsAnswer: providerTypes[type].postsAnswer,
    startSignIn: async (state, secrets, askAgain) =>
      (await flow()).authorizationUrl(state, secrets, askAgain),
    async finishSignIn(response, secrets) {
      const { user, tokens } = await (await flow()).redeem(response, secrets)
      // The provider issued these tokens just now, whatever its clock says.
      const identity = { ...identityOf(source, settings, user), issuedAt: undefined }
      return settings.organization
        ? { ...identity, ...connectionProfile(user, settings) }
        : { ...identity, tokens }
    },
    oauth: {
      timeoutMs: settings.timeout * 1000,
      refresh: async (refreshToken) => (await flow()).refresh(refreshToken),
      async verifiers() {
        const { verifyIdToken, verifyAccessToken } = (await flow()).dialect
        return { idToken: verifier(verifyIdToken), accessToken: verifier(verifyAccessToken) }
      },
    },
  }
}

async function loadFlow(
  services: Dependencies,
  settings: OAuthProviderSettings,
  redirectUri: string,
  transport: Transport | undefined,
): Promise<CodeFlow> {
  const { codeFlow } = await import('./code-flow.js')
  // The config's schema allows only the names in `providerTypes`.
  const type: { dialect(context: DialectContext): Dialect; throttleIn?: ThrottleReader } = await import(
    /* @vite-ignore */ `./types/${settings.type}.js`
  )
  const context = {
    settings,
    send: providerFetch(settings.timeout, type.throttleIn, transport),
    transport,
    clock: services.clock,
    allowHttp: services.settings.allowHttp,
    clockTolerance: services.settings.tokens.clockTolerance,
  }
  return codeFlow(context, type.dialect(context), redirectUri)
}

/** Applies the provider's `claims` and `trustEmail` settings to what it said. */
function identityOf(
  source: Source,
  settings: OAuthProviderSettings,
  { profile, ...user }: ProviderUser,
): ExternalIdentity {
  const mapped = Object.entries(settings.claims).map(
    ([type, path]) => [type, fieldAt(profile, path)] as const,
  )
  const claims = [...Object.entries(user.claims), ...mapped].filter(
    ([, value]) => value !== undefined && value !== null,
  )
  return {
    ...user,
    source,
    emailVerified: user.emailVerified || settings.trustEmail,
    roles: [...new Set(user.roles)],
    claims: Object.fromEntries(claims) as Claims,
  }
}
