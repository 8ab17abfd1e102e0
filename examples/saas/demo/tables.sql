create table projects (
  id integer primary key generated always as identity,
  org_id text not null,
  name text not null,
  idempotency_key text unique
);
create index on projects (org_id);
create table members (
  project_id integer references projects,
  user_id text,
  approval_limit integer,
  primary key (project_id, user_id)
);
create table invoices (
  id integer primary key generated always as identity,
  project_id integer not null references projects,
  title text not null,
  amount integer not null,
  approved_by text,
  idempotency_key text unique
);
create index on invoices (project_id);

insert into projects (org_id, name) values ('acme', 'Harbour bridge'), ('acme', 'Lighthouse'), ('globex', 'Cable car');
insert into members values (1, 'user-ada', 10000), (1, 'user-bo', 500), (2, 'user-ada', null), (3, 'user-cy', 5000);
insert into invoices (project_id, title, amount)
values (1, 'Paint', 500), (1, 'Steel cables', 8400), (1, 'Crane hire', 26000), (2, 'Lens polish', 120), (3, 'Pulleys', 900);
