/** What users and groups have in common. */
export interface ScimResourceRow {
  id: string
  organization_id: string
  /** Counts up within the organization, so that pages have a stable order and newcomers go last. */
  position: number
  /** A user's `userName`, or a group's `displayName`. `name_key` is the same in lower case. */
  name: string
  name_key: string
  external_id: string | null
  attributes: string
  created_at: number
  modified_at: number
}

export interface ScimTables {
  scim_tokens: {
    id: string
    organization_id: string
    hash: string
    name: string
    created_at: number
    /** Only a token that has been rotated expires. */
    expires_at: number | null
    last_used_at: number | null
  }
  /** A user's `id` is that of their row in `managed_accounts`. */
  scim_users: ScimResourceRow & { granted_roles: string; suspended_roles: string }
  scim_emails: { id: string; organization_id: string; email_key: string }
  scim_groups: ScimResourceRow & { roles: string }
  /** `group_id` is no foreign key: a large group's rows outlive it, and are deleted in batches. */
  scim_members: { group_id: string; member_id: string }
}
