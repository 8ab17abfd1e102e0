const script = `
create table form_submissions (
  id text primary key,
  browser text not null,
  answer text,
  answer_until bigint,
  outcome text,
  expires_at bigint not null
);
create index form_submissions_with_answers on form_submissions (browser) where answer is not null;
create index form_submissions_by_expiry on form_submissions (expires_at);
`

/** Remembers the forms that browsers have sent, so that sending one again does nothing again. */
export const formSubmissions = { sqlite: script, postgres: script }
