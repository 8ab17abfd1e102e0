import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import pg from 'pg'
import { BenchError } from '../harness/bench-error.js'
import type { Workspace } from '../harness/workspace.js'
import type { Execute } from './population.js'
import { openSqlite } from './sqlite.js'

export interface Database {
  readonly config: { readonly database: string; readonly masterKey: string }
  /** Writes in one transaction, while no server runs. */
  fill(work: (execute: Execute) => Promise<void>): Promise<void>
  drop(): Promise<void>
}

const masterKey = randomBytes(32).toString('base64')

export async function newSqlite(workspace: Workspace): Promise<Database> {
  const database = join(workspace.newFolder(), 'postern.db')
  return {
    config: { database, masterKey },
    async fill(work) {
      const db = await openSqlite(database)
      db.exec('pragma cache_size = -1000000; pragma synchronous = off; begin')
      await work(async (sql, values) => db.prepare(sql).run(...values))
      db.exec('commit; pragma synchronous = full; pragma wal_checkpoint(truncate)')
      db.close()
    },
    drop: async () => {},
  }
}

/** PostgreSQL is reached by its own environment variables, as `pg_virtualenv` sets them. */
export const hasPostgres = process.env.PGHOST !== undefined

async function connected<Result>(database: string | undefined, work: (client: pg.Client) => Promise<Result>) {
  const client = new pg.Client({ database })
  await client.connect()
  return work(client).finally(() => client.end())
}

export async function newPostgres(): Promise<Database> {
  const name = `postern_bench_${randomBytes(6).toString('hex')}`
  await connected(undefined, async (client) => {
    const { rows } = await client.query('show fsync')
    if (rows[0].fsync !== 'on')
      throw new BenchError('PostgreSQL runs without fsync. Give pg_virtualenv: -o fsync=on')
    await client.query(`create database ${name}`)
  })
  return {
    config: { database: `postgres://${process.env.PGHOST}:${process.env.PGPORT ?? 5432}/${name}`, masterKey },
    fill: (work) =>
      connected(name, async (client) => {
        await client.query('begin')
        await work((sql, values) => {
          let count = 0
          return client.query(
            sql.replaceAll('?', () => `$${++count}`),
            [...values],
          )
        })
        for (const statement of ['commit', 'vacuum analyze', 'checkpoint']) await client.query(statement)
      }),
    drop: async () =>
      void (await connected(undefined, (client) => client.query(`drop database ${name} with (force)`))),
  }
}
