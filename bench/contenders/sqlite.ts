import type BetterSqlite from 'better-sqlite3'

/** By the same driver as the server on this Node. */
export async function openSqlite(file: string): Promise<BetterSqlite.Database> {
  const builtIn = process.getBuiltinModule('node:sqlite') as { DatabaseSync: typeof BetterSqlite } | undefined
  const Database = builtIn?.DatabaseSync ?? (await import('better-sqlite3')).default
  return new Database(file)
}
