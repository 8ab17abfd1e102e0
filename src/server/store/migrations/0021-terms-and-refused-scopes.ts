/** Remembers which versions of the terms a user has accepted, and which scopes they unticked in a consent. */
export const termsAndRefusedScopes = `
create table accepted_terms (
  user_id text not null references users (id) on delete cascade,
  version text not null,
  accepted_at bigint not null,
  primary key (user_id, version)
);
alter table consents add column refused_scopes text;
`
