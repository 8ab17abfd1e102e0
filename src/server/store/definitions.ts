import type { Sql } from './sql.js'

export type DefinitionKind = 'clients' | 'identityResources' | 'apiScopes' | 'apiResources' | 'roles'

/** A client, scope or resource that lives in the database, written as it would be in the config file. */
export interface Definition {
  readonly kind: DefinitionKind
  readonly name: string
  readonly document: unknown
}

export const definitions = ({ db, atomically }: Sql) => ({
  async list(): Promise<Definition[]> {
    const rows = await db.selectFrom('definitions').selectAll().orderBy('name').execute()
    return rows.map(({ kind, name, document }) => ({
      kind: kind as DefinitionKind,
      name,
      document: JSON.parse(document),
    }))
  },

  save: ({ kind, name, document }: Definition): Promise<void> =>
    atomically(async ({ db, announce }) => {
      const text = JSON.stringify(document)
      await db
        .insertInto('definitions')
        .values({ kind, name, document: text })
        .onConflict((conflict) => conflict.columns(['kind', 'name']).doUpdateSet({ document: text }))
        .execute()
      announce({ kind: 'registry' })
    }),

  remove: (kind: DefinitionKind, name: string): Promise<void> =>
    atomically(async ({ db, announce }) => {
      await db.deleteFrom('definitions').where('kind', '=', kind).where('name', '=', name).execute()
      announce({ kind: 'registry' })
    }),
})
