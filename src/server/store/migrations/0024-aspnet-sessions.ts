/** Remembers which sessions of the old ASP.NET Core server have been used or ended here. */
export const aspNetSessions = `
create table aspnet_sessions (
  hash text primary key,
  is_spent integer not null,
  has_ended integer not null
);
`
