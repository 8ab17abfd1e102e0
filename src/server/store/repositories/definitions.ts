import type { Details, Occurrence } from '../../core/audit-event.js'
import type { Sql, Transaction } from '../engine/sql.js'
import type { DefinitionKind } from '../engine/tables.js'
import { definitionDifferences } from './audit-differences.js'
import { dropSelfRegistered } from './client-states.js'
import { clientChanged, parseDocument } from './clients.js'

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

const otherThanClients = Object.keys(nouns).filter((kind) => kind !== 'clients')

const documentOf = ({ db }: Pick<Sql, 'db'>, kind: DefinitionKind, name: string) =>
  db
    .selectFrom('definitions')
    .select('document')
    .where('kind', '=', kind)
    .where('name', '=', name)
    .executeTakeFirst()

async function changed(transaction: Transaction, kind: DefinitionKind, name: string, document?: string) {
  if (kind === 'clients') await clientChanged(transaction, name, document)
  else transaction.announce({ kind: 'registry' })
}

export const definitions = ({ db, transaction }: Sql) => ({
  /** Lists the scopes, resources and roles. Clients can be too many to list, so the `clients` repository reads them. */
  async list(): Promise<Definition[]> {
    const all = db.selectFrom('definitions').selectAll().where('kind', 'in', otherThanClients)
    return (await all.orderBy('name').execute()).map(({ kind, name, document }) => ({
      kind: kind as DefinitionKind,
      name,
      document: parseDocument(document),
    }))
  },

  async find(kind: DefinitionKind, name: string): Promise<Definition | undefined> {
    const row = name.includes('\0') ? undefined : await documentOf({ db }, kind, name)
    return row && { kind, name, document: parseDocument(row.document) }
  },

  save: ({ kind, name, document }: Definition): Promise<void> =>
    transaction(async (inside) => {
      const text = JSON.stringify(document)
      const before = await documentOf(inside, kind, name)
      if (kind === 'clients' && !before) await dropSelfRegistered(inside, name)
      await inside.db
        .insertInto('definitions')
        .values({ kind, name, document: text })
        .onConflict((conflict) => conflict.columns(['kind', 'name']).doUpdateSet({ document: text }))
        .execute()
      await changed(inside, kind, name, text)

      const details = definitionDifferences(Object(parseDocument(before?.document ?? '{}')), JSON.parse(text))
      if (!before || details.fields)
        inside.record(eventAbout(kind, name, before ? 'changed' : 'created', details))
    }),

  remove: (kind: DefinitionKind, name: string): Promise<void> =>
    transaction(async (inside) => {
      const removed = await inside.db
        .deleteFrom('definitions')
        .where('kind', '=', kind)
        .where('name', '=', name)
        .returning('name')
        .executeTakeFirst()
      await changed(inside, kind, name)
      if (removed) inside.record(eventAbout(kind, name, 'deleted'))
    }),
})
