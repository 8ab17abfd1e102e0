import {
  isOAuthProvider,
  type OAuthProviderSettings,
  type ProviderSettings,
  providerTypes,
} from '../../config/schema/providers.js'
import type { Claims } from '../../config/schema/values.js'
import type { Needs } from '../../platform/services.js'
import type { ExternalIdentity, RedirectSource, Source, TokenVerifier } from '../sources/source.js'
import type { CodeFlow } from './code-flow.js'
import { privateKeyOf } from './kit/private-key.js'
import { fieldAt } from './kit/profile.js'
import type { Dialect, DialectContext, ProviderUser } from './kit/provider.js'
import { providerFetch } from './kit/requests.js'
import type { ThrottleReader } from './kit/throttles.js'
import { createSamlSource } from './saml/index.js'

/** Looks up the sources that a browser can be sent to. */
export interface Providers {
  /** Ignores letter case, because ASP.NET calls a provider "Google" and returns to `/signin-google`. */
  find(name: string): Promise<RedirectSource | undefined>
  /** Returns the providers that the sign-in and account pages offer, in the config's order. */
  list(): Promise<readonly RedirectSource[]>
}

type Dependencies = Needs<'settings' | 'urls' | 'clock' | 'log' | 'store' | 'vault'>

export async function createProviders(services: Dependencies): Promise<Providers> {
  const configured: RedirectSource[] = []
  for (const settings of services.settings.providers) {
    if (isOAuthProvider(settings)) configured.push(createProvider(services, settings))
    if (settings.type === 'saml') configured.push(await createSamlProvider(services, settings))
  }
  return {
    find: async (name) => configured.find(({ id }) => id === name.toLowerCase()),
    list: async () => configured,
  }
}

/** Its files are read now, so that a broken one stops the start and not a user's sign-in. */
async function createSamlProvider(
  services: Dependencies,
  settings: ProviderSettings,
): Promise<RedirectSource> {
  const { samlSettingsOf } = await import('./saml/configured.js')
  const source = createSamlSource(services, samlSettingsOf(settings, services.settings.allowHttp))
  services.log.info(
    { provider: source.name, metadataUrl: source.saml.metadataUrl },
    'give this metadata to the provider',
  )
  return source
}

function createProvider(services: Dependencies, settings: OAuthProviderSettings): RedirectSource {
  const { type, name = type, label = providerTypes[type].label ?? name } = settings
  const source = { name, id: name.toLowerCase() }
  const redirectUri = services.urls.url('providerCallback', { provider: source.id })
  services.log.info({ provider: name, redirectUri }, 'register this redirect URI with the provider')

  // The key is read now, so that a broken one stops the start and not a user's sign-in.
  if (settings.privateKey) privateKeyOf(settings)

  // A provider's code is loaded on first use, so that it does not slow the server's start.
  let loading: Promise<CodeFlow> | undefined
  const flow = () => (loading ??= loadFlow(services, settings, redirectUri))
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
      return { ...identityOf(source, settings, user), tokens, issuedAt: undefined }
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
): Promise<CodeFlow> {
  const { codeFlow } = await import('./code-flow.js')
  // The config's schema allows only the names in `providerTypes`.
  const type: { dialect(context: DialectContext): Dialect; throttleIn?: ThrottleReader } = await import(
    /* @vite-ignore */ `./types/${settings.type}.js`
  )
  const context = {
    settings,
    send: providerFetch(settings.timeout, type.throttleIn),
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
