import {
  isOAuthProvider,
  type OAuthProviderSettings,
  type ProviderSettings,
} from '../../config/schema/providers.js'
import type { Needs } from '../../platform/services.js'
import type { RedirectSource } from '../sources/source.js'
import { type ConfiguredConnection, connectionSources } from './connections.js'
import { privateKeyOf } from './kit/private-key.js'
import { createOAuthSource } from './oauth-source.js'
import { createSamlSource } from './saml/index.js'

/** Looks up the sources that a browser can be sent to. */
export interface Providers {
  /**
   * Ignores letter case, because ASP.NET calls a provider "Google" and returns to `/signin-google`. It may read an
   * organization's connection from the store, so never call it inside a transaction.
   */
  find(name: string): Promise<RedirectSource | undefined>
  /** Returns the providers that the sign-in and account pages offer to everyone, in the config's order. */
  list(): Promise<readonly RedirectSource[]>
  /** Drops what is cached about these connections, or else about all. */
  forget(connectionIds?: readonly string[]): void
}

type Dependencies = Needs<'settings' | 'urls' | 'clock' | 'log' | 'store' | 'vault'>

export async function createProviders(
  services: Dependencies,
  usesOrganizations: () => boolean,
): Promise<Providers> {
  const offered: RedirectSource[] = []
  const ofOrganizations: ConfiguredConnection[] = []
  for (const settings of services.settings.providers) {
    const source = isOAuthProvider(settings)
      ? createOAuthProvider(services, settings)
      : settings.type === 'saml' && (await createSamlProvider(services, settings))
    if (source && settings.organization) ofOrganizations.push({ source, settings })
    else if (source) offered.push(source)
  }
  const connections = connectionSources(services, ofOrganizations)
  return {
    async find(name) {
      const id = name.toLowerCase()
      return (
        offered.find((source) => source.id === id) ?? (usesOrganizations() ? connections.find(id) : undefined)
      )
    },
    list: async () => offered,
    forget: connections.forget,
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

function createOAuthProvider(services: Dependencies, settings: OAuthProviderSettings): RedirectSource {
  // The key is read now, so that a broken one stops the start and not a user's sign-in.
  if (settings.privateKey) privateKeyOf(settings)
  const source = createOAuthSource(services, settings)
  const redirectUri = services.urls.url('providerCallback', { provider: source.id })
  services.log.info({ provider: source.name, redirectUri }, 'register this redirect URI with the provider')
  return source
}
