import type { Sql } from './sql.js'

export type FactorTables = Record<never, never>

export const factors = (_sql: Sql) => ({})
