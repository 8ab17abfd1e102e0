/** Adds initial access tokens, and an index of the approved clients in the order of their last use. */
export const initialAccessTokens = `
create table initial_access_tokens (
  id text primary key,
  hash text not null unique,
  name text not null,
  uses integer not null,
  max_uses integer,
  created_at bigint not null,
  expires_at bigint not null,
  last_used_at bigint
);

alter table self_registered_clients add column initial_token_id text;
create index self_registered_clients_by_use on self_registered_clients (coalesce(last_used_at, approved_at))
  where approved_at is not null;
`
