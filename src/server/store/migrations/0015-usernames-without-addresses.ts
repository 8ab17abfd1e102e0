const key = (find: string) =>
  `(case when ${find}(normalized_username, '@') > 1 then '~' || id else normalized_username end)`

/** Adds the index of a search that must not match or sort by a username which is an email address. */
export const usernamesWithoutAddresses = {
  sqlite: `create index users_by_public_name on users (${key('instr')});\n`,
  postgres: `create index users_by_public_name on users (${key('strpos')} collate "C");\n`,
}
