/** Keeps a session's row for its apps after it has expired, and lets an idle session expire early. */
export const rememberedSessions = `
alter table sessions add column kept_until bigint not null default 0;
alter table sessions add column latest_expiry bigint;
update sessions set kept_until = expires_at + case when client_ids = '' then 0 else 2592000000 end;
drop index sessions_by_expiry;
create index sessions_by_retention on sessions (kept_until);
`
