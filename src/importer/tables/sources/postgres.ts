import pg from 'pg'
import { postgresMessageOf } from '../../../server/store/engine/postgres.js'
import { type Cell, type Database, quoteIdentifier, type Table, unreadable } from '../core/table.js'

const rowsAtOnce = 1000

// With row security off, a policy that would hide rows fails the query instead.
const snapshot = `begin isolation level repeatable read read only;
  set local timezone = 'UTC'; set local datestyle = 'ISO'; set local row_security = off;
  set local statement_timeout = 0; set local idle_in_transaction_session_timeout = 0`

// Unlike information_schema, the catalogue also lists the tables that this user may not read.
const allTables = `select n.nspname, c.relname, json_agg(a.attname order by a.attnum)
  from pg_class c join pg_namespace n on n.oid = c.relnamespace join pg_attribute a on a.attrelid = c.oid
  where c.relkind in ('r', 'p') and not c.relispartition and a.attnum > 0 and not a.attisdropped
    and n.nspname !~ '^pg_' and n.nspname <> 'information_schema'
  group by 1, 2 order by 1, 2`

/** This uses regular expressions, because a URL that does not parse can hold a password too. */
export const withoutPassword = (url: string): string =>
  url
    .replace(/[?&;]\w*(?:password|pwd)=.*/is, '')
    .replace(/^([^/]*\/\/[^:]*):.*@/s, '$1@')
    .replace(/[?#].*/s, '')

export async function openPostgres(url: string): Promise<Database> {
  const file = withoutPassword(url)
  const schemas = schemasIn(url, file)
  const failure = (error: unknown) => unreadable({ file }, `cannot be read: ${postgresMessageOf(error)}`)
  const client = await connect(url).catch((error) => Promise.reject(failure(error)))
  const query = <Cells extends Cell[]>(text: string) =>
    client.query<Cells>({ text, rowMode: 'array' }).then(
      ({ rows }) => rows,
      (error) => Promise.reject(failure(error)),
    )

  function tableOf(schema: string, name: string, columns: string[]): Table {
    async function* rows() {
      const from = `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`
      await query(`declare source no scroll cursor for select ${columns.map(quoteIdentifier)} from ${from}`)
      for (let at = 0; ; at += rowsAtOnce) {
        const batch = await query(`fetch ${rowsAtOnce} from source`)
        yield batch.map((cells, index) => ({ at: at + index + 1, cells }))
        if (batch.length < rowsAtOnce) break
      }
      await query('close source')
    }
    return { file, name: schema === 'public' ? name : `${schema}.${name}`, columns, rows }
  }

  try {
    await query(snapshot)
    const tables = (await query<[string, string, string]>(allTables))
      .filter(([schema]) => schemas.length === 0 || schemas.includes(schema))
      .map(([schema, name, columns]) => tableOf(schema, name, JSON.parse(columns)))
    return { tables, close: () => client.end() }
  } catch (error) {
    await client.end()
    throw error
  }
}

function schemasIn(url: string, file: string): string[] {
  // A URL for a Unix socket may have a user but no host, which the driver accepts.
  const parsed = URL.parse(url.replace('@/', '@localhost/'))
  // The driver would read the rest of an unescaped password as a host or a database, and quote it in its error.
  if (!parsed || /@/.test(parsed.pathname + parsed.hash) || /^\?[^=]*@/.test(parsed.search)) {
    throw unreadable({ file }, 'is not a valid URL. In a password, write / ? # as %2F %3F %23')
  }
  return parsed.searchParams.getAll('schema').flatMap((list) => list.split(','))
}

async function connect(connectionString: string): Promise<pg.Client> {
  const types = { getTypeParser: () => (text: string) => text }
  const client = new pg.Client({ connectionString, types, connectionTimeoutMillis: 10_000, keepAlive: true })
  // A lost connection also fails the query that next uses it, and is reported there.
  client.on('error', () => {})
  try {
    await client.connect()
    return client
  } catch (error) {
    await client.end()
    throw error
  }
}
