const script = (jsonObject: string) => `
create table outbox (
  id text primary key,
  kind text not null,
  receiver text not null,
  payload text,
  sealed text,
  attempts integer not null,
  due_at bigint not null,
  expires_at bigint not null
);
create index outbox_by_due_time on outbox (kind, due_at, receiver);

insert into outbox (id, kind, receiver, sealed, attempts, due_at, expires_at)
  select id, 'mail', '', sealed, attempts, due_at, expires_at from mail_queue;
insert into outbox (id, kind, receiver, payload, attempts, due_at, expires_at)
  select id, 'logout notice', client_id, cast(${jsonObject}('userId', user_id, 'sessionId', session_id) as text),
    attempts, due_at, created_at + 86400000
  from logout_notices;

drop table mail_queue;
drop table logout_notices;
`

/** Replaces the queues of mail and of logout notices with one table, and carries their rows over. */
export const outbox = {
  sqlite: script('json_object'),
  // The lock keeps an older node that still runs from adding a row between the copy and the drop.
  postgres: `lock table mail_queue, logout_notices;\n${script('json_build_object')}`,
}
