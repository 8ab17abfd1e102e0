/** Keeps a hash of each imported user's ASP.NET security stamp, against which their old sign-in cookie is checked. */
export const securityStamps = `
alter table imported add column stamp_hash text;
`
