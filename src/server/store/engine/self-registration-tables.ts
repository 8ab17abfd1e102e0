import type { RegistrationSource } from '../../config/schema/client-registration.js'

export interface SelfRegistrationTables {
  self_registered_clients: {
    client_id: string
    source: RegistrationSource
    metadata: string
    secret_hash: string | null
    /** The hash of the registration access token (RFC 7592). */
    token_hash: string | null
    is_blocked: 0 | 1
    created_at: number
    /** When the metadata was last written. */
    updated_at: number
    approved_at: number | null
    last_used_at: number | null
    expires_at: number | null
  }
}
