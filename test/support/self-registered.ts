import { randomBytes } from 'node:crypto'
import { readClientMetadata } from '../../src/server/identity/self-registration/metadata.js'
import { newRegisteredId } from '../../src/server/identity/self-registration/sources.js'
import { administer } from './administer.js'
import { redirectUri } from './server.js'

/** What a typical agent says about itself. */
export const agentMetadata = {
  client_name: 'Agent',
  redirect_uris: [redirectUri],
  token_endpoint_auth_method: 'none',
  grant_types: ['authorization_code', 'refresh_token'],
}

/** Puts a registration straight into the database, and gives its id. It expires in a day unless it is approved. */
export async function storeRegistration(server, changes = {}) {
  const clientId = newRegisteredId()
  await administer(server, ({ store }) =>
    store.selfRegisteredClients.register({
      clientId,
      metadata: readClientMetadata({ ...agentMetadata, ...changes }),
      tokenHash: randomBytes(32).toString('base64'),
      expiresAt: server.clock.now() + 86_400_000,
    }),
  )
  return clientId
}
