export const mail = `
create table mail_queue (
  id text primary key,
  sealed text not null,
  attempts integer not null,
  due_at bigint not null,
  expires_at bigint not null
);
create index mail_queue_by_due_time on mail_queue (due_at);

create table allowances (
  hash text primary key,
  used integer not null,
  expires_at bigint not null
);
create index allowances_by_expiry on allowances (expires_at);

alter table links add column email_hash text;
create index links_by_email on links (email_hash);
`
