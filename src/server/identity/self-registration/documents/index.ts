import { withoutQuery } from '../../../../wire/fetch-json.js'
import type { ClientMetadata } from '../../../config/schema/client-registration.js'
import type { Needs } from '../../../platform/services.js'
import { createCopies } from './copies.js'
import { readDocument } from './document.js'
import { download } from './download.js'
import { InvalidDocument } from './failure.js'
import { createFetchLimits } from './fetch-limits.js'
import { createKeyFinder, type FindKeys } from './keys.js'
import { createStoredCopies, type RenewStoredCopy } from './stored-copy.js'
import { clientUrlProblem, createPartyCheck } from './url.js'

// Section numbers in this folder are those of draft-ietf-oauth-client-id-metadata-document-03.

/** Fetches what self-registered clients publish. Its functions throw `HostUnavailable` or `InvalidDocument`. */
export interface ClientDocuments {
  /** Checks a client id before anything is fetched. */
  requireClientUrl(clientId: string, apiNames: Iterable<string>): void
  /** Returns the document of a client that no user has approved. It is kept only in memory. */
  findNew(clientId: string, address: string | undefined): Promise<ClientMetadata>
  readonly renewStored: RenewStoredCopy
  readonly findKeys: FindKeys
}

export function createClientDocuments(
  services: Needs<'settings' | 'clock' | 'log' | 'store'>,
): ClientDocuments {
  const { settings, clock } = services
  const namesAnotherParty = createPartyCheck(settings)
  const admit = createFetchLimits(clock)
  const copies = createCopies(services, admit, {
    download: (url) => download(settings, url),
    read: (url, fetched) => readDocument(settings, url, fetched),
  })

  return {
    requireClientUrl(clientId, apiNames) {
      const problem = clientUrlProblem(settings, clientId)
      // The id is left out of the log, because it may hold a password.
      if (problem) throw new InvalidDocument(`client_id ${problem}`, `client_id ${problem}`)
      if (namesAnotherParty(clientId, apiNames))
        throw new InvalidDocument(`${withoutQuery(clientId)} is the name of this server, an API or an issuer`)
    },
    findNew: async (clientId, address) => (await copies.get(clientId, { address, isApproved: false })).value,
    renewStored: createStoredCopies(services, copies),
    findKeys: createKeyFinder(services, admit),
  }
}
