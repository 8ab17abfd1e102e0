import type { Sql } from './sql.js'

export type LoginTables = Record<never, never>

export const logins = (_sql: Sql) => ({})
