import type { GroupRole } from '../../config/schema/connections.js'
import { type ProviderSettings, providerSchema } from '../../config/schema/providers.js'
import { isConnectionId } from '../../core/ids.js'
import { Unavailable } from '../../core/unavailable.js'
import { fetchUntrustedText, untrustedTransport } from '../../platform/outbound/untrusted-urls.js'
import type { Needs } from '../../platform/services.js'
import type { Connection } from '../../store/repositories/organizations/connections.js'
import { createLookupCache } from '../clients/lookup-cache.js'
import type { RedirectSource } from '../sources/source.js'
import { ProviderFailure } from './kit/provider.js'
import { createOAuthSource } from './oauth-source.js'
import { createSamlSource } from './saml/index.js'
import type { MetadataUrl } from './saml/metadata-url.js'

type Dependencies = Needs<'settings' | 'urls' | 'clock' | 'log' | 'store' | 'vault'>

/** A provider of the config that belongs to an organization. */
export interface ConfiguredConnection {
  readonly source: RedirectSource
  readonly settings: ProviderSettings
}

/** The XML is part of the value only so that the cache counts its size. */
type Cached = { readonly source: RedirectSource; readonly metadata?: string | undefined }

/** Looks up connections through a bounded cache, which the changes log invalidates by id. */
export function connectionSources(services: Dependencies, configured: readonly ConfiguredConnection[]) {
  const { store, settings } = services
  const configuredAs = (name: string) => configured.find(({ source }) => source.id === name)
  const mayRegister = settings.accounts.registration !== 'closed'

  async function load(name: string): Promise<Cached | undefined> {
    const inConfig = configuredAs(name)
    if (inConfig) {
      const connection = await store.connections.findConfigured(name)
      const { registration, groupRoles } = inConfig.settings
      const isOpen = registration ? registration === 'open' : mayRegister
      return connection && { source: ofOrganization(inConfig.source, connection, isOpen, groupRoles) }
    }
    const connection = await store.connections.find(name)
    if (!connection || connection.configName !== undefined) return undefined
    const { type, registration, groupRoles } = connection.settings
    const metadata = await store.connections.metadataOf(name)
    const source =
      type === 'saml' ? samlSource(services, connection, metadata) : oidcSource(services, connection)
    // An owner can close registration, but cannot open it where the server's admin has closed it.
    const isOpen = mayRegister && registration !== 'closed'
    return { source: ofOrganization(source, connection, isOpen, groupRoles), metadata }
  }

  const cache = createLookupCache(load)
  return {
    find: async (name: string) =>
      isConnectionId(name) || configuredAs(name) ? (await cache.get(name))?.source : undefined,
    forget: (ids?: readonly string[]) =>
      cache.forget(ids && [...ids, ...configured.map(({ source }) => source.id)]),
  }
}

/** A connection has no `oauth`, so no app can exchange its tokens or be given them. */
function ofOrganization(
  { oauth: _oauth, ...source }: RedirectSource,
  { id, organizationId, state, version, revision }: Connection,
  isOpen: boolean,
  groupRoles: readonly GroupRole[] = [],
): RedirectSource {
  return {
    ...source,
    registration: isOpen ? 'open' : 'closed',
    connection: { id, organizationId, isLive: state === 'live', version, revision, groupRoles },
  }
}

export const ownersMetadataUrl = ({ settings }: Needs<'settings'>, url: string): MetadataUrl => ({
  url,
  download: async (asked) => ({ status: 200, text: await fetchUntrustedText(settings, asked) }),
})

const notSetUp = () =>
  Promise.reject(new ProviderFailure('unavailable', 'the connection has no provider yet'))

/** A draft without metadata already has ours, because most providers ask for that before they give theirs. */
function samlSource(services: Dependencies, { id, settings }: Connection, xml = ''): RedirectSource {
  const { label, attributes, groupRoles, metadataUrl, nameIdFormat, requireEncryption, providerInitiated } =
    settings
  const source = createSamlSource(services, {
    ...{ id, name: id, label, attributes, groupRoles, nameIdFormat, requireEncryption, providerInitiated },
    metadata: metadataUrl ? ownersMetadataUrl(services, metadataUrl) : { xml },
  })
  return metadataUrl || xml ? source : { ...source, startSignIn: notSetUp, finishSignIn: notSetUp }
}

function oidcSource(
  services: Dependencies,
  { id, organizationId, settings, sealedSecret }: Connection,
): RedirectSource {
  const { label, authority, clientId, scopes = [], attributes, groupRoles } = settings
  if (!authority || !clientId) return { id, name: id, label, startSignIn: notSetUp, finishSignIn: notSetUp }
  const clientSecret = sealedSecret && services.vault.open('connection-secret', sealedSecret, [id])
  if (sealedSecret && !clientSecret) throw new Unavailable(`the secret of the connection ${id} is damaged`)
  const own = {
    name: id,
    label,
    organization: organizationId,
    authority,
    clientId,
    scopes,
    attributes,
    groupRoles,
  }
  const source = createOAuthSource(
    services,
    { ...providerSchema.parse({ type: 'oidc' }), ...own, ...(clientSecret && { clientSecret }) },
    untrustedTransport(services.settings),
  )
  return {
    ...source,
    startSignIn: (...given) => source.startSignIn(...given).catch(blameProvider),
    finishSignIn: (...given) => source.finishSignIn(...given).catch(blameProvider),
  }
}

/**
 * These calls only talk to the provider, whose owner can make it send anything, such as JSON too deep to be written
 * again. The error's message is left out, because it could quote a token.
 */
function blameProvider(error: unknown): never {
  if (error instanceof ProviderFailure) throw error
  throw new ProviderFailure('failed', `the provider's answer could not be read (${Object(error).name})`)
}
