type Flag = 0 | 1

/** A list is read in the order of `sort_key`, and searched in `search_text`. */
export interface Listed {
  sort_key: string
  search_text: string
}

export interface OrganizationTables {
  organizations: Listed & {
    id: string
    name: string
    /** A deleted organization keeps its row until all that it had has been cleared away. */
    state: 'enabled' | 'disabled' | 'deleted'
    require_second_factor: Flag
    join_by_domain: Flag
    created_by: string | null
    created_at: number
  }
  seeded_organizations: { id: string }
  memberships: Listed & {
    organization_id: string
    user_id: string
    roles: string
    is_owner: Flag
    data: string | null
    created_at: number
  }
  /** These users were removed by someone else, so they cannot come back by their domain. */
  removed_members: { organization_id: string; user_id: string }
  connections: {
    id: string
    organization_id: string
    config_name: string | null
    state: 'draft' | 'live' | 'disabled'
    is_required: Flag
    version: number
    revision: number
    settings: string
    sealed_secret: string | null
    is_tested: Flag
    /** When the provider's last certificate expires. The row itself never does. */
    certificate_until: number | null
    /** The expiry that the owners have been mailed about. */
    warned_of: number | null
    checked_at: number
    created_at: number
    last_test: string | null
    refusals: string
    metadata: string | null
  }
  managed_accounts: {
    id: string
    organization_id: string
    user_id: string
    origin: 'created' | 'agreed' | 'assigned'
    is_active: Flag
    user_name: string | null
    external_id: string | null
    email: string | null
    created_at: number
  }
  /** No connection lets in a stranger who has one of these names. */
  barred_names: { organization_id: string; hash: string }
  organization_domains: {
    organization_id: string
    domain: string
    token: string
    verified_by: 'dns' | 'admin' | null
    checked_at: number
    missed_checks: number
    created_at: number
  }
  organization_invitations: {
    id: string
    organization_id: string
    normalized_email: string
    by_domain: Flag
    hash: string
    inviter_id: string | null
    accepted_by: string | null
    terms: string
    mail: string
    created_at: number
    valid_until: number
    /** The row outlives its link, so that owners see that it has expired, and can send it again. */
    expires_at: number
  }
}
