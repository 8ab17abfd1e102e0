import type { RegistrationSource } from '../../config/schema/client-registration.js'
import type { Settings } from '../../config/schema/settings.js'
import { newId } from '../../core/ids.js'

export const newRegisteredId = (): string => `dcr-${newId().toLowerCase()}`

/** Tells from an id's form where a self-registered client of that id would come from. */
export function sourceOf(clientId: string): RegistrationSource | undefined {
  if (/^dcr-[\da-f]{32}$/.test(clientId)) return 'registration'
  return clientId.startsWith('https://') ? 'document' : undefined
}

/** While a source is off, its clients are unknown, even those that are stored. */
export function isSourceOn(
  { clientRegistration }: Pick<Settings, 'clientRegistration'>,
  source: RegistrationSource,
): boolean {
  if (!clientRegistration) return false
  return source === 'document'
    ? clientRegistration.metadataDocuments
    : clientRegistration.dynamic !== 'closed'
}

/** A document on any other host is unknown, even if it is stored. */
export function isOnDocumentHost(
  { clientRegistration }: Pick<Settings, 'clientRegistration'>,
  url: string,
): boolean {
  const listed = clientRegistration?.documentHosts
  if (!listed) return true
  const hostname = URL.canParse(url) ? new URL(url).hostname : ''
  return listed.some((host) => (host.startsWith('*.') ? hostname.endsWith(host.slice(1)) : hostname === host))
}

export const takesSelfRegistered = (settings: Pick<Settings, 'clientRegistration'>): boolean =>
  isSourceOn(settings, 'registration') || isSourceOn(settings, 'document')

/** Whether the id has the form that the registration endpoint gives out. The client may be long gone. */
export const isRegisteredId = (settings: Pick<Settings, 'clientRegistration'>, clientId: string): boolean =>
  isSourceOn(settings, 'registration') && sourceOf(clientId) === 'registration'

/** Whether the config admits a client of this id at present. If not, its row and its grants wait until it does. */
export function isAdmitted(settings: Pick<Settings, 'clientRegistration'>, clientId: string): boolean {
  const source = settings.clientRegistration && sourceOf(clientId)
  if (source === 'document' && !isOnDocumentHost(settings, clientId)) return false
  return source !== undefined && isSourceOn(settings, source)
}
