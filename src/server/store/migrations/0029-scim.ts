const resourceColumns = (inByteOrder: string) => `
  organization_id text ${inByteOrder} not null references organizations (id) on delete cascade,
  position bigint not null,
  name text not null,
  name_key text not null,
  external_id text,
  attributes text not null,
  created_at bigint not null,
  modified_at bigint not null`

const resourceIndexes = (table: string) => `
create unique index ${table}_in_order on ${table} (organization_id, position);
create unique index ${table}_by_name on ${table} (organization_id, name_key);
create index ${table}_by_external_id on ${table} (organization_id, external_id);`

const script = (inByteOrder: string) => `
create table scim_tokens (
  id text primary key,
  organization_id text ${inByteOrder} not null references organizations (id) on delete cascade,
  hash text not null unique,
  name text not null,
  created_at bigint not null,
  expires_at bigint,
  last_used_at bigint
);
create index scim_tokens_by_organization on scim_tokens (organization_id);

create table scim_users (
  id text ${inByteOrder} primary key references managed_accounts (id) on delete cascade,
  ${resourceColumns(inByteOrder)},
  granted_roles text not null,
  suspended_roles text not null
);
${resourceIndexes('scim_users')}

create table scim_emails (
  id text ${inByteOrder} not null references scim_users (id) on delete cascade,
  organization_id text ${inByteOrder} not null,
  email_key text not null,
  primary key (id, email_key)
);
create index scim_emails_by_address on scim_emails (organization_id, email_key);

create table scim_groups (
  id text ${inByteOrder} primary key,
  ${resourceColumns(inByteOrder)},
  roles text not null
);
${resourceIndexes('scim_groups')}

create table scim_members (
  group_id text ${inByteOrder} not null,
  member_id text ${inByteOrder} not null references scim_users (id) on delete cascade,
  primary key (group_id, member_id)
);
create index scim_members_by_member on scim_members (member_id, group_id);
`

/** Adds SCIM's tokens, users and groups. */
export const scim = { sqlite: script(''), postgres: script('collate "C"') }
