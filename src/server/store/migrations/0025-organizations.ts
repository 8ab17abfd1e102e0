const script = (inByteOrder: string) => `
create table organizations (
  id text ${inByteOrder} primary key,
  name text not null,
  sort_key text ${inByteOrder} not null,
  search_text text not null,
  state text not null,
  require_second_factor integer not null,
  join_by_domain integer not null,
  created_by text references users (id) on delete set null,
  created_at bigint not null
);
create unique index organizations_in_any_case on organizations (lower(id));
create index organizations_in_order on organizations (sort_key, id);
create index organizations_by_creator on organizations (created_by) where created_by is not null;

create table seeded_organizations (id text primary key);

create table memberships (
  organization_id text ${inByteOrder} not null references organizations (id) on delete cascade,
  user_id text not null references users (id) on delete cascade,
  roles text not null,
  is_owner integer not null,
  data text,
  sort_key text ${inByteOrder} not null,
  search_text text not null,
  created_at bigint not null,
  primary key (organization_id, user_id)
);
create index memberships_by_user on memberships (user_id, organization_id);
create index memberships_in_order on memberships (organization_id, sort_key, user_id);
create index memberships_of_owners on memberships (organization_id, user_id) where is_owner = 1;

create table removed_members (
  organization_id text ${inByteOrder} not null references organizations (id) on delete cascade,
  user_id text not null references users (id) on delete cascade,
  primary key (organization_id, user_id)
);
create index removed_members_by_user on removed_members (user_id);

create table organization_domains (
  organization_id text ${inByteOrder} not null references organizations (id) on delete cascade,
  domain text not null,
  token text not null,
  verified_by text,
  checked_at bigint not null,
  missed_checks integer not null,
  created_at bigint not null,
  primary key (organization_id, domain)
);
create unique index organization_domains_verified on organization_domains (domain) where verified_by is not null;
create index organization_domains_to_check on organization_domains (checked_at) where verified_by = 'dns';

create table organization_invitations (
  id text primary key,
  organization_id text ${inByteOrder} not null references organizations (id) on delete cascade,
  normalized_email text ${inByteOrder} not null,
  by_domain integer not null,
  hash text not null unique,
  inviter_id text references users (id) on delete cascade,
  accepted_by text references users (id) on delete cascade,
  terms text not null,
  mail text not null,
  created_at bigint not null,
  valid_until bigint not null,
  expires_at bigint not null,
  unique (organization_id, by_domain, normalized_email)
);
create index organization_invitations_by_inviter on organization_invitations (inviter_id, organization_id);
create index organization_invitations_by_invitee on organization_invitations (accepted_by);
create index organization_invitations_by_expiry on organization_invitations (expires_at);

alter table grants add column organization_id text;
create index grants_by_organization on grants (organization_id, user_id)
  where organization_id is not null and revoked = 0;
alter table api_keys add column organization_id text;
create index api_keys_by_organization on api_keys (organization_id) where organization_id is not null;
alter table audit_events add column organization_id text;
create index audit_events_by_organization on audit_events (organization_id, id) where organization_id is not null;
`

/** Adds organizations, with their members, domains and invitations. */
export const organizations = { sqlite: script(''), postgres: script('collate "C"') }
