export const logins = `
create table logins (
  provider text not null,
  provider_key text not null,
  user_id text not null references users (id) on delete cascade,
  display_name text,
  sealed_tokens text,
  refreshing_until bigint not null,
  created_at bigint not null,
  primary key (provider, provider_key)
);
create index logins_by_user on logins (user_id);
`
