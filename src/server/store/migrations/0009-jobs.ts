/** For each job that one node does for all, the latest turn that was taken. */
export const jobs = `
create table job_turns (
  name text primary key,
  turn bigint not null
);
`
