import type { Channel } from '../../core/actor.js'
import type { EventType } from '../../core/audit-event.js'
import type { OrganizationTables } from './organization-tables.js'
import type { ScimTables } from './scim-tables.js'
import type { SelfRegistrationTables } from './self-registration-tables.js'

// Both databases hold the same values: times as milliseconds since 1970, flags as 0 or 1, documents as JSON text.

type Flag = 0 | 1

export interface Tables extends OrganizationTables, ScimTables, SelfRegistrationTables {
  migrations: { version: number; applied_at: number }
  installation: { id: 1; master_key_fingerprint: string; sealed_hash_keys: string | null }
  change_counter: { id: 1; last: number; longest_token_lifetime: number; older_tokens_expire_at: number }
  changes: { position: number; change: string; expires_at: number }
  signing_keys: {
    kid: string
    algorithm: string
    sealed_private_key: string
    created_at: number
    signs_from: number
    published_until: number | null
  }
  definitions: { kind: string; name: string; document: string }
  client_traits: { trait: string; value: string; client_id: string }
  client_states: { client_id: string; version: number; in_config: Flag; security_profile: string | null }
  exchanges: {
    id: string
    client_id: string
    client_version: number
    revocation: string
    revoked: Flag
    expires_at: number
  }
  users: {
    id: string
    username: string
    normalized_username: string
    email: string | null
    normalized_email: string | null
    email_confirmed: Flag
    password_hash: string | null
    claims: string
    from_providers: string
    is_hosted: Flag
    managed_by?: string | null
    directory?: string | null
    disabled: Flag
    version: number
    created_at: number
  }
  directory_accounts: {
    user_id: string
    standing: 'active' | 'disabled' | 'missing'
    scope: string
    checked_at: number
    last_username: string
    last_email: string | null
  }
  user_roles: { user_id: string; role: string }
  user_words: { word: string; id: string; text: string }
  invitation_words: { word: string; id: string; text: string }
  /** This is a temporary table, which exists only on SQLite while users are indexed in bulk. */
  staged_user_words: { id: string; text: string; words: string }
  seeded_users: { normalized_username: string }
  lockouts: { hash: string; failures: number; locked_until: number; expires_at: number }
  links: {
    hash: string
    purpose: string
    user_id: string | null
    email_hash: string | null
    terms: string
    expires_at: number
  }
  sessions: {
    id: string
    secret_hash: string
    user_id: string
    authentication: string
    /** Each id is followed by a line break, which no client id can contain. */
    client_ids: string
    device: string
    created_at: number
    /** From this time the session signs nobody in. With an idle time-out, each use moves it on. */
    expires_at: number
    /** `expires_at` never moves past this. It is null in a row that an earlier version wrote. */
    latest_expiry: number | null
    /** The row stays until this time even if it has expired, because its apps may still hold a sign-in. */
    kept_until: number
  }
  grants: {
    id: string
    client_id: string
    user_id: string | null
    organization_id?: string | null
    terms: string
    revoked: Flag
    created_at: number
    expires_at: number
    /** Only an agent's grant has these two. */
    last_token_at?: number | null
    tokens_expire_at?: number | null
  }
  codes: { hash: string; grant_id: string; request: string; spent_at: number | null; expires_at: number }
  refresh_tokens: { hash: string; grant_id: string; spent_at: number | null; expires_at: number }
  reference_tokens: { hash: string; claims: string; expires_at: number }
  device_codes: {
    hash: string
    user_code_hash: string
    client_id: string
    request: string
    state: 'pending' | 'approved' | 'denied'
    grant_id: string | null
    polled_at: number
    expires_at: number
  }
  pushed_requests: { hash: string; client_id: string; request: string; expires_at: number }
  form_submissions: {
    id: string
    browser: string
    answer: string | null
    answer_until: number | null
    outcome: string | null
    expires_at: number
  }
  webhook_deliveries: {
    id: string
    endpoint: string
    event: string
    /** This is set only beside a snapshot, so that deleting the user can find and erase it. */
    user_id: string | null
    user_snapshot: string | null
    attempts: number
    attempted_at: number | null
    result: string | null
    is_delivered: 0 | 1
    expires_at: number
  }
  /** A row stands for one session of the old server, for all of one user's, or for everyone's. */
  aspnet_sessions: { hash: string; is_spent: Flag; has_ended: Flag }
  used_ids: { hash: string; expires_at: number }
  accepted_terms: { user_id: string; version: string; accepted_at: number }
  consents: {
    user_id: string
    client_id: string
    scopes: string
    refused_scopes?: string | null
    created_at: number
    expires_at: number | null
  }
  logins: {
    provider: string
    provider_key: string
    user_id: string
    display_name: string | null
    sealed_tokens: string | null
    refreshing_until: number
    created_at: number
  }
  outbox: {
    id: string
    kind: string
    receiver: string
    payload: string | null
    sealed: string | null
    attempts: number
    due_at: number
    expires_at: number
  }
  allowances: { hash: string; used: number; expires_at: number }
  api_keys: {
    id: string
    hash: string
    name: string
    scopes: string
    user_id: string | null
    client_id: string | null
    client_version: number | null
    organization_id?: string | null
    version: number
    replaced_by: string | null
    created_at: number
    expires_at: number
    revoked_at: number | null
    last_used_at: number | null
  }
  audit_events: {
    id: string
    time: number
    type: EventType
    user_id: string | null
    client_id: string | null
    organization_id: string | null
    target: string | null
    via: Channel
    actor_user_id: string | null
    actor_client_id: string | null
    os_user: string | null
    address: string | null
    request_id: string | null
    details: string
  }
  hourly_counts: { hour: number; sign_ins: number; tokens: number; failures: number }
  authenticators: { user_id: string; sealed_key: string; last_step: number; created_at: number }
  recovery_codes: { user_id: string; hash: string }
  passkeys: {
    id: string
    user_id: string
    name: string
    public_key: string
    counter: number
    transports: string
    verifies_user: Flag
    created_at: number
    used_at: number | null
  }
  imported: { kind: ImportedKind; stamp_hash: string | null } & LedgerEntry
  saml_keys: { provider: string; key_use: string; certificate: string; sealed_private_key: string }
  saml_metadata: { provider: string; url_hash: string; metadata: string; read_at: number; tried_at: number }
  job_turns: { name: string; turn: number }
}

export type GrantKind = 'refreshTokens' | 'referenceTokens' | 'consents'

export type ImportedKind = DefinitionKind | 'keys' | 'users' | GrantKind

/** Records one imported item. The entry outlives the item, so that a later import does not undo a deletion. */
export interface LedgerEntry {
  readonly name: string
  /** The latest import whose files contained the item. */
  readonly run: number
  /** The item's state in the source. It is null for a user who has been deleted. */
  readonly state: string | null
  /** The digest of the password hash that replaced the imported one at sign-in. It does not count as a change. */
  readonly rehashed: string | null
}

export type DefinitionKind = 'clients' | 'identityResources' | 'apiScopes' | 'apiResources' | 'roles'
