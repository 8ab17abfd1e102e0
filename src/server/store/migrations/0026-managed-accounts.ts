const script = (inByteOrder: string) => `
alter table users add column managed_by text ${inByteOrder};

create table managed_accounts (
  id text ${inByteOrder} primary key,
  organization_id text ${inByteOrder} not null references organizations (id) on delete cascade,
  user_id text not null unique references users (id) on delete cascade,
  origin text not null,
  is_active integer not null,
  user_name text,
  external_id text,
  email text,
  created_at bigint not null
);
create index managed_accounts_in_order on managed_accounts (organization_id, id);
create index managed_accounts_by_user_name on managed_accounts (organization_id, user_name);
create index managed_accounts_by_external_id on managed_accounts (organization_id, external_id);
create index managed_accounts_by_email on managed_accounts (organization_id, email);

create table barred_names (
  organization_id text ${inByteOrder} not null references organizations (id) on delete cascade,
  hash text not null,
  primary key (organization_id, hash)
);
`

/** Adds the accounts that an organization manages. */
export const managedAccounts = { sqlite: script(''), postgres: script('collate "C"') }
