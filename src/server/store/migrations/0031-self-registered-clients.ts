const script = (inByteOrder: string) => `
create table self_registered_clients (
  client_id text ${inByteOrder} primary key,
  source text not null,
  metadata text not null,
  secret_hash text,
  token_hash text,
  is_blocked integer not null,
  created_at bigint not null,
  updated_at bigint not null,
  approved_at bigint,
  last_used_at bigint,
  fresh_until bigint,
  expires_at bigint
);
create index self_registered_clients_by_expiry on self_registered_clients (expires_at) where expires_at is not null;
`

/** Adds the clients that registered themselves, or that a user approved by their metadata document. */
export const selfRegisteredClients = { sqlite: script(''), postgres: script('collate "C"') }
