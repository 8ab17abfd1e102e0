import { sql } from 'kysely'
import { longestTokenLifetimeOf, type Trait, traitsOf } from '../../config/client-traits.js'
import { fapiClientProblems } from '../../config/fapi/index.js'
import { type Client, clientSchema } from '../../config/schema/client.js'
import { among, insertAll } from '../engine/bulk.js'
import { prepared } from '../engine/prepared.js'
import type { Sql, Transaction } from '../engine/sql.js'
import { holdOrganization } from './organizations/organizations.js'

export interface StoredClient {
  readonly clientId: string
  /** This is undefined if the stored document is not a valid client with this id. */
  readonly client: Client | undefined
  readonly version: number
}

interface ListOptions {
  readonly from?: string
  readonly search?: string
  readonly naming?: readonly string[]
}

/** Other requests wait while a page is parsed, so pages are short. */
const pageSize = 100

/** Returns undefined for a damaged document, which can then still be replaced or removed. */
export function parseDocument(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

function clientIn(text: string, clientId: string): Client | undefined {
  const { data } = clientSchema.safeParse(parseDocument(text))
  // The endpoints rely on the settings that a profile demands, so a client that lacks them must not be served.
  return data?.clientId === clientId && fapiClientProblems(data).length === 0 ? data : undefined
}

const storedClient = (row: { name: string; document: string; version: number | null }): StoredClient => ({
  clientId: row.name,
  client: clientIn(row.document, row.name),
  version: row.version ?? 1,
})

const clientRows = (db: Sql['db']) => db.selectFrom('definitions').where('kind', '=', 'clients')

/** One statement reads both, so that a document is never paired with the version from another moment. */
const withVersions = (db: Sql['db']) =>
  clientRows(db).leftJoin('client_states', 'client_id', 'name').select(['name', 'document', 'version'])

const selectOne = prepared((db, { clientId }: { clientId: string }) =>
  withVersions(db).where('name', '=', clientId),
)

/** Reads the database's clients. `definitions` writes them. */
export function clients(database: Sql) {
  const { db, dialect } = database
  const rows = () => clientRows(db)
  const valuesOf = (trait: Trait) =>
    db.selectFrom('client_traits').select('value').where('trait', '=', trait).limit(1)

  return {
    async find(clientId: string): Promise<StoredClient | undefined> {
      // No client has such an id, and PostgreSQL would fail rather than find nothing.
      if (clientId.includes('\0')) return undefined
      const [row] = (await selectOne(database, { clientId })).rows
      return row && storedClient(row)
    },

    async idsAmong(clientIds: readonly string[]): Promise<string[]> {
      const found = await rows()
        .select('name')
        .where(among(database, 'name', clientIds))
        .execute()
      return found.map(({ name }) => name)
    },

    /** Reads only the names that people see, which is much cheaper than checking whole documents. */
    async namesOf(clientIds: readonly string[]): Promise<Pick<Client, 'clientId' | 'clientName'>[]> {
      if (clientIds.length === 0) return []
      const found = rows()
        .select(['name', 'document'])
        .where(among(database, 'name', clientIds))
      return (await found.execute()).map(({ name, document }) => {
        const { clientName }: { clientName?: unknown } = Object(parseDocument(document))
        return { clientId: name, clientName: typeof clientName === 'string' ? clientName : undefined }
      })
    },

    /**
     * Reads clients a page at a time, in the byte order of their ids, starting at `from`. It skips the documents that
     * nowhere contain `search`, which is in lower case, or that hold none of the values in `naming`. That is much
     * cheaper than parsing them.
     */
    async *list({ from = '', search = '', naming }: ListOptions = {}): AsyncIterable<StoredClient> {
      const name = dialect === 'postgres' ? sql<string>`name collate "C"` : sql<string>`name`
      const written = JSON.stringify(search).slice(1, -1)
      const values = naming?.map((value) => JSON.stringify(value))
      const isWanted = (document: string) =>
        document.toLowerCase().includes(written) &&
        (values?.some((value) => document.includes(value)) ?? true)
      for (let first = from.replace(/\0.*/s, ''); ; ) {
        const page = await withVersions(db).where(name, '>=', first).orderBy(name).limit(pageSize).execute()
        for (const row of page) if (isWanted(row.document)) yield storedClient(row)
        const last = page[pageSize - 1]
        if (!last) return
        first = `${last.name}\x01`
      }
    },

    hasTrait: async (trait: Trait, value: string): Promise<boolean> =>
      (await valuesOf(trait).where('value', '=', value).execute()).length > 0,

    async idsWithTrait(trait: Trait, value: string): Promise<string[]> {
      const found = db
        .selectFrom('client_traits')
        .select('client_id')
        .where((eb) => eb.and({ trait, value }))
      return (await found.execute()).map(({ client_id }) => client_id)
    },

    greatestValue: async (trait: Trait): Promise<string | undefined> =>
      (await valuesOf(trait).orderBy('value', 'desc').executeTakeFirst())?.value,

    /** This jumps along the index from value to value. `select distinct` would read a row for each client. */
    async distinctValues(trait: Trait): Promise<string[]> {
      const values: string[] = []
      for (;;) {
        const after = values.at(-1) ?? ''
        const next = await valuesOf(trait).where('value', '>', after).orderBy('value').executeTakeFirst()
        if (!next) return values
        values.push(next.value)
      }
    },
  }
}

const traitRows = (client: Client | undefined) =>
  client ? traitsOf(client).map((trait) => ({ ...trait, client_id: client.clientId })) : []

/** Replaces a client's traits and tells every node. `document` is undefined if the client was removed. */
export async function clientChanged(transaction: Transaction, clientId: string, document?: string) {
  const client = document === undefined ? undefined : clientIn(document, clientId)
  // Whoever is ending the organization has listed its clients already, so this one must wait, and then gets no token.
  if (client?.organizationId) await holdOrganization(transaction, client.organizationId)
  await transaction.db.deleteFrom('client_traits').where('client_id', '=', clientId).execute()
  await insertAll(transaction, 'client_traits', traitRows(client))
  const tokenLifetime = client?.enabled ? longestTokenLifetimeOf(client) : undefined
  transaction.announce({ kind: 'registry', clientId, tokenLifetime })
}

export async function indexAllClients(transaction: Sql): Promise<void> {
  await transaction.db.deleteFrom('client_traits').execute()
  const rows = []
  for await (const { client } of clients(transaction).list()) {
    rows.push(...traitRows(client))
    if (rows.length >= 1000) await insertAll(transaction, 'client_traits', rows.splice(0))
  }
  await insertAll(transaction, 'client_traits', rows)
}
