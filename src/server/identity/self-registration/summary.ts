import { parseDocument } from '../../store/repositories/clients.js'
import type { StoredRegistration } from '../../store/repositories/self-registration/clients.js'
import { harmlessText, longestName } from './shown-text.js'

/** What a list shows of a stored client. It is read leniently, so that a client that breaks a rule can still be found. */
export function summaryOf({ metadata }: Pick<StoredRegistration, 'metadata'>) {
  const { client_name: name, redirect_uris: uris }: Record<string, unknown> = Object(parseDocument(metadata))
  return {
    name: (typeof name === 'string' && harmlessText(name, longestName)) || undefined,
    redirectUris: [uris].flat().filter((uri) => typeof uri === 'string'),
  }
}
