import { hash as digest } from 'node:crypto'
import { job } from './job.js'
import { type Execute, idOf, inserter, insertGrants } from './population.js'

export const agentIdOf = (number: number): string => `dcr-${idOf('agent', number)}`

/** Writes clients that registered themselves and were approved, and gives each user a grant with one of them in turn. */
export async function populateAgents(execute: Execute, clients: number, users: number): Promise<void> {
  const anHourAgo = Date.now() - 3_600_000
  await inserter(execute)('self_registered_clients', clients, (number) => ({
    client_id: agentIdOf(number),
    source: 'registration',
    metadata: JSON.stringify({
      grant_types: ['authorization_code', 'refresh_token'],
      response_types: ['code'],
      redirect_uris: [`https://agent${number}.example/callback`],
      token_endpoint_auth_method: 'none',
      client_name: `Agent ${number}`,
    }),
    token_hash: digest('sha256', `registration${number}`, 'base64'),
    is_blocked: 0,
    created_at: anHourAgo,
    updated_at: anHourAgo,
    approved_at: anHourAgo,
    last_used_at: anHourAgo,
  }))
  await insertGrants(execute, users, undefined, (user) => ({
    clientId: agentIdOf(user % clients),
    resources: [job.audience],
    agent: { redirectUri: `https://agent${user % clients}.example/callback` },
  }))
}
