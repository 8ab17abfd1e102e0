export const hashKeys = `
alter table installation add column sealed_hash_keys text;
`
