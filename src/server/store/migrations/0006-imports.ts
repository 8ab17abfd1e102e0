export const imports = `
create table imported (
  kind text not null,
  name text not null,
  run bigint not null,
  state text,
  rehashed text,
  primary key (kind, name)
);
`
