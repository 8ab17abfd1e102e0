/** Marks the users who come from an LDAP directory, and keeps what it last said about each. */
export const directoryAccounts = `
alter table users add column directory text;
create table directory_accounts (
  user_id text primary key references users (id) on delete cascade,
  standing text not null,
  scope text not null,
  checked_at bigint not null,
  last_username text not null,
  last_email text
);
create index directory_accounts_by_username on directory_accounts (last_username);
create index directory_accounts_by_email on directory_accounts (last_email);
`
