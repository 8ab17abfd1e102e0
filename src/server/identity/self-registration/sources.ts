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
