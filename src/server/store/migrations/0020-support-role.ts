import type { Sql } from '../engine/sql.js'

const [name, formerName] = ['postern.support', 'former.postern.support']

const script = `
insert into user_roles (user_id, role)
  select user_id, '${formerName}' from user_roles where role = '${name}' on conflict do nothing;
delete from user_roles where role = '${name}';
`

/** An open invitation or an unconfirmed registration holds the roles of the account that it will make. */
async function renameInLinks({ db }: Sql): Promise<void> {
  const renamed = (key: string, value: unknown) =>
    key === 'roles' && Array.isArray(value) ? value.map((role) => (role === name ? formerName : role)) : value
  const rows = await db
    .selectFrom('links')
    .select(['hash', 'terms'])
    .where('terms', 'like', `%"${name}"%`)
    .execute()
  for (const { hash, terms } of rows) {
    const changed = JSON.stringify(JSON.parse(terms, renamed))
    await db.updateTable('links').set({ terms: changed }).where('hash', '=', hash).execute()
  }
}

/**
 * Until now `postern.support` was an ordinary name, which registration or an import could grant. Its holders keep a
 * role of another name, so that an admin can find them and grant the real one.
 */
export const formerSupportRole = { sqlite: script, postgres: script, fill: renameInLinks }
