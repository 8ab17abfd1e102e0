const grantsByClient = 'create index grants_by_client on grants (client_id, id);'

/** Users' indexes are in byte order, which a search by prefix walks. SQLite's index of usernames is one already. */
export const search = {
  sqlite: `
drop index users_by_email;
create index users_by_email on users (normalized_email, id);
${grantsByClient}
`,
  postgres: `
create index users_by_username_prefix on users (normalized_username collate "C");
create index users_by_email_prefix on users (normalized_email collate "C", id);
${grantsByClient}
`,
}
