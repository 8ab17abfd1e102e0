/** Adds the last use of an agent's grant, and what admins need to list and block self-registered clients. */
export const agents = `
alter table grants add column last_token_at bigint;
alter table grants add column tokens_expire_at bigint;
create table blocked_hosts (
  host text primary key,
  created_at bigint not null
);
create index self_registered_clients_by_age on self_registered_clients (created_at, client_id);
`
