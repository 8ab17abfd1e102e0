import type { Details, Occurrence } from '../../core/audit-event.js'
import type { Sql } from '../engine/sql.js'
import type { DefinitionKind } from '../engine/tables.js'
import { definitionDifferences } from './audit-differences.js'

/** A client, scope or resource that lives in the database, written as it would be in the config file. */
export interface Definition {
  readonly kind: DefinitionKind
  readonly name: string
  readonly document: unknown
}

const nouns = {
  clients: 'client',
  identityResources: 'scope',
  apiScopes: 'scope',
  apiResources: 'resource',
  roles: 'role',
} as const

const eventAbout = (
  kind: DefinitionKind,
  name: string,
  verb: 'created' | 'changed' | 'deleted',
  details?: Details,
): Occurrence => ({
  type: `${nouns[kind]}.${verb}`,
  ...(kind === 'clients' ? { clientId: name } : { target: name }),
  details,
})

export const definitions = ({ db, transaction }: Sql) => ({
  async list(): Promise<Definition[]> {
    const rows = await db.selectFrom('definitions').selectAll().orderBy('name').execute()
    return rows.map(({ kind, name, document }) => ({
      kind: kind as DefinitionKind,
      name,
      document: JSON.parse(document),
    }))
  },

  save: ({ kind, name, document }: Definition): Promise<void> =>
    transaction(async ({ db, announce, record }) => {
      const text = JSON.stringify(document)
      const before = await db
        .selectFrom('definitions')
        .select('document')
        .where('kind', '=', kind)
        .where('name', '=', name)
        .executeTakeFirst()
      await db
        .insertInto('definitions')
        .values({ kind, name, document: text })
        .onConflict((conflict) => conflict.columns(['kind', 'name']).doUpdateSet({ document: text }))
        .execute()
      announce({ kind: 'registry' })

      const details = definitionDifferences(JSON.parse(before?.document ?? '{}'), JSON.parse(text))
      if (!before || details.fields) record(eventAbout(kind, name, before ? 'changed' : 'created', details))
    }),

  remove: (kind: DefinitionKind, name: string): Promise<void> =>
    transaction(async ({ db, announce, record }) => {
      const removed = await db
        .deleteFrom('definitions')
        .where('kind', '=', kind)
        .where('name', '=', name)
        .returning('name')
        .executeTakeFirst()
      announce({ kind: 'registry' })
      if (removed) record(eventAbout(kind, name, 'deleted'))
    }),
})
