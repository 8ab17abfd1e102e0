import { type ProviderSettings, type ProviderType, providerLabels } from '../../config/schema/providers.js'
import type { Needs } from '../../platform/services.js'
import type { CodeFlow } from './code-flow.js'
import type { Dialect, DialectContext } from './kit/provider.js'
import { providerFetch } from './kit/requests.js'

/** To add a type: a file in `types`, a line here, and its keys in the config. */
const dialects: Record<ProviderType, () => Promise<{ dialect(context: DialectContext): Dialect }>> = {
  google: () => import('./types/google.js'),
  entra: () => import('./types/entra.js'),
  github: () => import('./types/github.js'),
  facebook: () => import('./types/facebook.js'),
  discord: () => import('./types/discord.js'),
  oidc: () => import('./types/oidc.js'),
  oauth: () => import('./types/oauth.js'),
}

export interface Provider {
  /** As it was configured, which is how `idp` and clients name it. */
  readonly name: string
  /** The name in lower case, in URLs and in the database: ASP.NET says "Google", and returns to `/signin-google`. */
  readonly id: string
  readonly label: string
  readonly settings: ProviderSettings
  /** Its code is loaded at first use. */
  connect(): Promise<CodeFlow>
}

/** The configured providers, by name. */
export type Providers = ReadonlyMap<string, Provider>

type Dependencies = Needs<'settings' | 'urls' | 'clock' | 'log'>

export const createProviders = (services: Dependencies): Providers =>
  new Map(
    services.settings.providers
      .map((settings) => createProvider(services, settings))
      .map((provider) => [provider.name, provider]),
  )

function createProvider(services: Dependencies, settings: ProviderSettings): Provider {
  const { type, name = type, label = providerLabels[type] ?? name } = settings
  const id = name.toLowerCase()
  const context = {
    settings,
    send: providerFetch(settings.timeout),
    clock: services.clock,
    allowHttp: services.settings.allowHttp,
    clockTolerance: services.settings.tokens.clockTolerance,
  }

  const redirectUri = services.urls.url('providerCallback', { provider: id })
  services.log.info({ provider: name, redirectUri }, 'register this redirect URI with the provider')

  async function load() {
    const [{ codeFlow }, { dialect }] = await Promise.all([import('./code-flow.js'), dialects[type]()])
    return codeFlow(context, dialect(context), redirectUri)
  }
  let loading: Promise<CodeFlow> | undefined
  return { name, id, label, settings, connect: () => (loading ??= load()) }
}

/** What "download my data" holds about the user's linked logins. Never a token. */
export const exportedLogins = async ({ store }: Needs<'store'>, userId: string): Promise<readonly object[]> =>
  (await store.logins.of(userId)).map(({ provider, key, displayName, createdAt }) => ({
    provider,
    key,
    displayName,
    createdAt: new Date(createdAt).toISOString(),
  }))
