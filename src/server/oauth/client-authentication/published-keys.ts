import { decodeProtectedHeader } from 'jose'
import type { Client } from '../../config/schema/client.js'
import type { Needs } from '../../identity/services.js'
import { clientParty, type Party } from './party.js'

/**
 * Returns a client with the keys that may have signed `jwt`. A self-registered client's come from its `jwks` or its
 * `jwks_uri`, so this can throw `HostUnavailable` or `InvalidDocument`.
 */
export async function partyOfSigner(
  { clientDocuments, store, clock }: Needs<'clientDocuments' | 'store' | 'clock'>,
  client: Client,
  jwt: string,
  address: string,
): Promise<Party> {
  const { clientId, selfRegistered } = client
  const header = selfRegistered?.metadata.token_endpoint_auth_method === 'private_key_jwt' && headerOf(jwt)
  if (!header || !clientDocuments) return clientParty(client, clock())

  const isApproved = (await store.selfRegisteredClients.find(clientId))?.approvedAt !== undefined
  const keys = await clientDocuments.findKeys(selfRegistered.metadata, header.kid, { address, isApproved })
  return { id: clientId, secrets: keys.map((jwk) => ({ jwk })) }
}

function headerOf(jwt: string) {
  try {
    return decodeProtectedHeader(jwt)
  } catch {
    return undefined
  }
}
