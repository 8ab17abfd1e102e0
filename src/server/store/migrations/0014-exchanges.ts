const script = `
create table exchanges (
  id text not null,
  client_id text not null,
  client_version integer not null,
  revocation text not null,
  revoked integer not null,
  expires_at bigint not null,
  primary key (id, client_id)
);
create index exchanges_by_client on exchanges (client_id, client_version) where revoked = 0;
create index exchanges_by_expiry on exchanges (expires_at);
`

/** Records which clients an exchanged token came through, so that revoking one of them revokes it. */
export const exchanges = { sqlite: script, postgres: script }
