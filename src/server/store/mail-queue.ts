import type { Sql } from './sql.js'

export type MailTables = Record<never, never>

export const mailQueue = (_sql: Sql) => ({})
