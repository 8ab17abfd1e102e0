const script = `
create table webhook_deliveries (
  id text primary key,
  endpoint text not null,
  event text not null,
  user_id text,
  user_snapshot text,
  attempts integer not null,
  attempted_at bigint,
  result text,
  is_delivered integer not null,
  expires_at bigint not null
);
create index webhook_deliveries_undelivered on webhook_deliveries (id) where is_delivered = 0;
create index webhook_deliveries_by_user on webhook_deliveries (user_id) where user_id is not null;
create index webhook_deliveries_by_expiry on webhook_deliveries (expires_at);
`

/** Keeps each webhook after it has left the outbox, so that it can be seen and sent again. */
export const webhookDeliveries = { sqlite: script, postgres: script }
