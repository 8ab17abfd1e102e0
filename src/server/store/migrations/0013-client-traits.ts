import { indexAllClients } from '../repositories/clients.js'

const script = `
create table client_traits (
  trait text not null,
  value text not null,
  client_id text not null,
  primary key (trait, value, client_id)
);
create index client_traits_by_client on client_traits (client_id);
create index client_states_in_config on client_states (client_id) where in_config = 1;
create index consents_by_client on consents (client_id);
`

/** Adds the indexes that let a node start, and a client change, without reading every client. */
export const clientTraits = {
  sqlite: script,
  // Clients are listed in byte order, which SQLite's primary key already has.
  postgres: `${script}create index definitions_in_byte_order on definitions (kind, name collate "C");\n`,
  fill: indexAllClients,
}
