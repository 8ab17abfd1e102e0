export const initial = `
create table installation (
  id integer primary key check (id = 1),
  master_key_fingerprint text not null
);

create table change_counter (
  id integer primary key check (id = 1),
  last bigint not null,
  longest_token_lifetime bigint not null,
  older_tokens_expire_at bigint not null
);
insert into change_counter values (1, 0, 0, 0);

create table changes (
  position bigint primary key,
  change text not null,
  expires_at bigint not null
);
create index changes_by_expiry on changes (expires_at);

create table signing_keys (
  kid text primary key,
  algorithm text not null,
  sealed_private_key text not null,
  created_at bigint not null,
  signs_from bigint not null,
  published_until bigint
);

create table definitions (
  kind text not null,
  name text not null,
  document text not null,
  primary key (kind, name)
);

create table client_states (
  client_id text primary key,
  version integer not null,
  in_config integer not null
);

create table users (
  id text primary key,
  username text not null,
  normalized_username text not null unique,
  email text,
  normalized_email text,
  email_confirmed integer not null,
  password_hash text,
  claims text not null,
  from_providers text not null,
  is_hosted integer not null,
  disabled integer not null,
  version integer not null,
  created_at bigint not null
);
create index users_by_email on users (normalized_email);

create table user_roles (
  user_id text not null references users (id) on delete cascade,
  role text not null,
  primary key (user_id, role)
);
create index user_roles_by_role on user_roles (role);

create table seeded_users (
  normalized_username text primary key
);

create table lockouts (
  hash text primary key,
  failures integer not null,
  locked_until bigint not null,
  expires_at bigint not null
);
create index lockouts_by_expiry on lockouts (expires_at);

create table links (
  hash text primary key,
  purpose text not null,
  user_id text,
  terms text not null,
  expires_at bigint not null
);
create index links_by_user on links (user_id);
create index links_by_expiry on links (expires_at);

create table sessions (
  id text primary key,
  secret_hash text not null unique,
  user_id text not null,
  authentication text not null,
  client_ids text not null,
  device text not null,
  created_at bigint not null,
  expires_at bigint not null
);
create index sessions_by_user on sessions (user_id);
create index sessions_by_expiry on sessions (expires_at);

create table grants (
  id text primary key,
  client_id text not null,
  user_id text,
  terms text not null,
  revoked integer not null,
  created_at bigint not null,
  expires_at bigint not null
);
create index grants_by_user on grants (user_id, client_id);
create index grants_by_expiry on grants (expires_at);

create table codes (
  hash text primary key,
  grant_id text not null references grants (id) on delete cascade,
  request text not null,
  spent_at bigint,
  expires_at bigint not null
);
create index codes_by_grant on codes (grant_id);

create table refresh_tokens (
  hash text primary key,
  grant_id text not null references grants (id) on delete cascade,
  spent_at bigint,
  expires_at bigint not null
);
create index refresh_tokens_by_grant on refresh_tokens (grant_id);
create index refresh_tokens_by_expiry on refresh_tokens (expires_at);

create table reference_tokens (
  hash text primary key,
  claims text not null,
  expires_at bigint not null
);
create index reference_tokens_by_expiry on reference_tokens (expires_at);

create table device_codes (
  hash text primary key,
  user_code_hash text not null unique,
  client_id text not null,
  request text not null,
  state text not null,
  grant_id text,
  polled_at bigint not null,
  expires_at bigint not null
);
create index device_codes_by_expiry on device_codes (expires_at);

create table pushed_requests (
  hash text primary key,
  client_id text not null,
  request text not null,
  expires_at bigint not null
);
create index pushed_requests_by_expiry on pushed_requests (expires_at);

create table used_ids (
  hash text primary key,
  expires_at bigint not null
);
create index used_ids_by_expiry on used_ids (expires_at);

create table consents (
  user_id text not null,
  client_id text not null,
  scopes text not null,
  created_at bigint not null,
  expires_at bigint,
  primary key (user_id, client_id)
);
create index consents_by_expiry on consents (expires_at);

create table logout_notices (
  id text primary key,
  client_id text not null,
  user_id text not null,
  session_id text not null,
  attempts integer not null,
  created_at bigint not null,
  due_at bigint not null
);
create index logout_notices_by_due_time on logout_notices (due_at);
`
