import type { RegistrationSource } from '../../config/schema/client-registration.js'

export interface SelfRegistrationTables {
  blocked_hosts: { host: string; created_at: number }
  self_registered_clients: {
    client_id: string
    source: RegistrationSource
    metadata: string
    secret_hash: string | null
    /** The hash of the registration access token (RFC 7592). */
    token_hash: string | null
    /** The initial access token that it registered with. */
    initial_token_id: string | null
    is_blocked: 0 | 1
    created_at: number
    /** When the metadata was last written. */
    updated_at: number
    approved_at: number | null
    last_used_at: number | null
    /** When a document has to be fetched again. It is 0 once its host has withdrawn it. */
    fresh_until: number | null
    expires_at: number | null
  }
  initial_access_tokens: {
    id: string
    hash: string
    name: string
    uses: number
    max_uses: number | null
    created_at: number
    expires_at: number
    last_used_at: number | null
  }
}
