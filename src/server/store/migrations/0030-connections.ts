const script = (inByteOrder: string) => `
create table connections (
  id text ${inByteOrder} primary key,
  organization_id text ${inByteOrder} not null references organizations (id) on delete cascade,
  config_name text unique,
  state text not null,
  is_required integer not null,
  version integer not null,
  revision integer not null,
  settings text not null,
  sealed_secret text,
  is_tested integer not null,
  certificate_until bigint,
  warned_of bigint,
  checked_at bigint not null,
  created_at bigint not null,
  last_test text,
  refusals text not null,
  metadata text
);
create index connections_by_organization on connections (organization_id);
create index connections_to_check on connections (checked_at) where state = 'live';
`

/** Adds the connections through which an organization's own provider signs its people in. */
export const connections = { sqlite: script(''), postgres: script('collate "C"') }
