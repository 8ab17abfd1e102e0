export const apiKeys = `
create table api_keys (
  id text primary key,
  hash text not null unique,
  name text not null,
  scopes text not null,
  user_id text references users (id) on delete cascade,
  client_id text,
  client_version integer,
  version integer not null,
  replaced_by text,
  created_at bigint not null,
  expires_at bigint not null,
  revoked_at bigint,
  last_used_at bigint
);
create index api_keys_by_user on api_keys (user_id);
`
