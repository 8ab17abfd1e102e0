/** So that `postern doctor` counts them without reading every user. By time, since an import then only appends. */
export const importedHashes = `
create index users_with_imported_hash on users (created_at) where substr(password_hash, 1, 7) <> '$argon2';
`
