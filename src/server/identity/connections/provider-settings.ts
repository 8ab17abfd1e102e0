import { isDeepStrictEqual } from 'node:util'
import { FetchFailure } from '../../../wire/fetch-json.js'
import { withoutTrailingSlash } from '../../../wire/secure-url.js'
import {
  type ConnectionChange,
  type ConnectionSettings,
  type ConnectionType,
  connectionLimits,
} from '../../config/schema/connections.js'
import { type Fault, InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import { untrustedUrlProblem } from '../../platform/outbound/untrusted-urls.js'
import type { Connection } from '../../store/repositories/organizations/connections.js'
import type { ProviderMetadata } from '../../store/repositories/saml.js'
import { organizationRoleFaults } from '../organizations/roles.js'
import { ownersMetadataUrl } from '../providers/connections.js'
import { XmlFault } from '../providers/saml/faults.js'
import type { Needs } from '../services.js'

type Dependencies = Needs<'store' | 'settings' | 'clock'>

const keysOf = {
  saml: ['metadata', 'metadataUrl', 'nameIdFormat', 'requireEncryption', 'providerInitiated'],
  oidc: ['authority', 'clientId', 'clientSecret', 'scopes'],
} as const

/** A provider that has published its next certificate is ready for the rollover, so the last expiry counts. */
export const expiryOf = ({ certificates }: ProviderMetadata): number =>
  Math.max(...certificates.map(({ expiresAt }) => expiresAt))

const unusable = (field: string, message: string): Fault => ({ field, code: 'InvalidValue', message })

function urlFaults({ settings }: Dependencies, field: string, url: string | undefined): Fault[] {
  const problem = url && untrustedUrlProblem(settings, url)
  return problem ? [unusable(field, `This URL ${problem}.`)] : []
}

/** Checks a change, and reads any metadata in it. That may mean a fetch, so call this before any transaction. */
export async function checkChange(
  services: Dependencies,
  { type, organizationId }: { readonly type: ConnectionType; readonly organizationId: string },
  change: ConnectionChange,
): Promise<ProviderMetadata | undefined> {
  const { metadata, metadataUrl, authority, attributes, groupRoles = [] } = change
  const foreign = keysOf[type === 'saml' ? 'oidc' : 'saml'].filter((key) => change[key] !== undefined)
  const roleFaults = organizationRoleFaults(
    services,
    groupRoles.flatMap(({ grants }) => grants),
  )
  requireNoFaults([
    ...[...foreign, ...(type === 'oidc' && attributes?.id ? ['attributes.id'] : [])].map(
      (field): Fault => ({ field, code: 'NotForThisConnection' }),
    ),
    ...roleFaults.map((fault) => ({ ...fault, field: 'groupRoles' })),
    ...urlFaults(services, 'metadataUrl', metadataUrl),
    ...urlFaults(services, 'authority', authority),
    ...(authority && /[?#\s]|\/\.well-known\//.test(authority)
      ? [{ field: 'authority', code: 'InvalidIssuer' } as const]
      : []),
    ...(metadata !== undefined && metadataUrl ? [{ field: 'metadata', code: 'MetadataTwice' } as const] : []),
  ])
  if (metadata === undefined && !metadataUrl) return undefined

  const field = metadataUrl ? 'metadataUrl' : 'metadata'
  const limit = connectionLimits.fetchesPerHour
  if (!(await services.store.rateLimits.take(`metadata ${organizationId}`, limit)))
    throw new InvalidInput([{ field, code: 'HourlyLimit', limit }])
  try {
    return await readMetadata(services, change)
  } catch (error) {
    if (error instanceof XmlFault) throw new InvalidInput([unusable(field, `The metadata ${error.message}.`)])
    throw error instanceof FetchFailure ? new InvalidInput([unusable(field, `${error.message}.`)]) : error
  }
}

/** The XML libraries are loaded only now. */
async function readMetadata(services: Dependencies, { metadata = '', metadataUrl }: ConnectionChange) {
  const { fetchProviderMetadata, requireCurrent } = await import('../providers/saml/metadata-url.js')
  const { readProviderMetadata } = await import('../providers/saml/provider-metadata.js')
  const options = { allowHttp: services.settings.allowHttp, now: services.clock() }
  if (metadataUrl) return fetchProviderMetadata(ownersMetadataUrl(services, metadataUrl), options)
  // PostgreSQL's text cannot hold one, and neither can XML.
  if (metadata.includes('\0')) throw new XmlFault('has a NUL character. Save it as UTF-8')
  return requireCurrent(readProviderMetadata(metadata.trim(), options), options.now)
}

const defaults: Partial<ConnectionSettings> = {
  registration: 'open',
  attributes: {},
  groupRoles: [],
  requireEncryption: false,
  providerInitiated: false,
  scopes: [],
}

const settingOf = (settings: ConnectionSettings, name: keyof ConnectionSettings) =>
  settings[name] ?? defaults[name]

/** Returns the connection with a checked change of its settings, and the names of those that differ. */
export function withSettings(
  { vault }: Needs<'vault'>,
  before: Connection,
  { metadata, clientSecret, nameIdFormat, live: _live, required: _required, ...plain }: ConnectionChange,
  provider: ProviderMetadata | undefined,
): { after: Connection; changed: string[] } {
  const settings: ConnectionSettings = {
    ...before.settings,
    ...Object.fromEntries(Object.entries(plain).filter(([, value]) => value !== undefined)),
    ...(nameIdFormat !== undefined && { nameIdFormat: nameIdFormat ?? undefined }),
    ...(provider && { entityId: provider.entityId, metadataUrl: plain.metadataUrl }),
  }
  const names = Object.keys(settings) as (keyof ConnectionSettings)[]
  const changed: string[] = [
    ...names.filter(
      (name) => !isDeepStrictEqual(settingOf(settings, name), settingOf(before.settings, name)),
    ),
    ...(metadata === undefined ? [] : ['metadata']),
    ...(clientSecret === undefined ? [] : ['clientSecret']),
  ]
  if (before.state !== 'draft') requireSameProvider(before.settings, settings)

  // A secret is never sent to a provider other than the one that it was typed for.
  const kept = changed.includes('authority') || clientSecret === null ? undefined : before.sealedSecret
  const needsNewTest = changed.some((name) => !['label', 'registration', 'groupRoles'].includes(name))
  const after = {
    ...before,
    settings,
    sealedSecret: clientSecret ? vault.seal('connection-secret', clientSecret, [before.id]) : kept,
    expiresAt: provider ? expiryOf(provider) : before.expiresAt,
    revision: before.revision + (needsNewTest ? 1 : 0),
    isTested: before.isTested && !needsNewTest,
  }
  return { after, changed }
}

/** The logins hold the ids that one provider gave. Under another, the same id could be somebody else's. */
function requireSameProvider(before: ConnectionSettings, after: ConnectionSettings): void {
  const differs = {
    [after.metadataUrl ? 'metadataUrl' : 'metadata']: before.entityId !== after.entityId,
    authority: withoutTrailingSlash(before.authority ?? '') !== withoutTrailingSlash(after.authority ?? ''),
    'attributes.id': before.attributes?.id !== after.attributes?.id,
  }
  requireNoFaults(
    Object.keys(differs).flatMap((field) => (differs[field] ? { field, code: 'OtherProvider' } : [])),
  )
}
