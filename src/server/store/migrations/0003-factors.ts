export const factors = `
create table authenticators (
  user_id text primary key references users (id) on delete cascade,
  sealed_key text not null,
  last_step bigint not null,
  created_at bigint not null
);

create table recovery_codes (
  user_id text not null references users (id) on delete cascade,
  hash text not null,
  primary key (user_id, hash)
);

create table passkeys (
  id text primary key,
  user_id text not null references users (id) on delete cascade,
  name text not null,
  public_key text not null,
  counter bigint not null,
  transports text not null,
  verifies_user integer not null,
  created_at bigint not null,
  used_at bigint
);
create index passkeys_by_user on passkeys (user_id);
`
