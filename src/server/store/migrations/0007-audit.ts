// No foreign keys: an event outlives what it is about.
export const audit = `
create table audit_events (
  id text primary key,
  time bigint not null,
  type text not null,
  user_id text,
  client_id text,
  target text,
  via text not null,
  actor_user_id text,
  actor_client_id text,
  os_user text,
  address text,
  request_id text,
  details text not null
);
create index audit_events_by_type on audit_events (type, id);
create index audit_events_by_user on audit_events (user_id, id) where user_id is not null;
create index audit_events_by_client on audit_events (client_id, id) where client_id is not null;
create index audit_events_by_acting_user on audit_events (actor_user_id, id) where actor_user_id is not null;
create index audit_events_by_acting_client on audit_events (actor_client_id, id) where actor_client_id is not null;
create index audit_events_by_client_and_type on audit_events (client_id, type, id) where client_id is not null;
create index audit_events_by_acting_client_and_type on audit_events (actor_client_id, type, id) where actor_client_id is not null;
create index audit_events_by_request on audit_events (request_id, id) where request_id is not null;
create table hourly_counts (
  hour bigint primary key,
  sign_ins bigint not null,
  tokens bigint not null,
  failures bigint not null
);
`
