type Value = string | number | null

/** What the two drivers have in common. */
export interface Sqlite {
  exec(sql: string): unknown
  prepare(sql: string): {
    all(...params: Value[]): unknown[]
    get(...params: Value[]): unknown
    run(...params: Value[]): { changes: number | bigint }
  }
}

/** Uses Node's built-in SQLite, or on Node 20 a package with the same API. */
export async function openSqlite(file: string): Promise<Sqlite> {
  const builtIn = process.getBuiltinModule('node:sqlite') as
    | { DatabaseSync: new (file: string) => Sqlite }
    | undefined
  const { DatabaseSync } = builtIn ?? (await import('@photostructure/sqlite'))
  return new DatabaseSync(file)
}
