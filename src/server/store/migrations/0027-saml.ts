const script = `
create table saml_keys (
  provider text not null,
  key_use text not null,
  certificate text not null,
  sealed_private_key text not null,
  primary key (provider, key_use)
);
create table saml_metadata (
  provider text not null,
  url_hash text not null,
  metadata text not null,
  read_at bigint not null,
  tried_at bigint not null,
  primary key (provider, url_hash)
);
`

/** Keeps our keys for each SAML provider, and the last good copy of metadata that comes from a URL. */
export const saml = { sqlite: script, postgres: script }
