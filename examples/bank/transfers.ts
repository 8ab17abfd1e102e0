import { randomUUID } from 'node:crypto'
import { filter, type Policy, type Principal, toSql } from 'postern/policy'
import type { Sqlite } from '../kit/sqlite.js'
import { seeTransfer } from './policies.js'

export interface Transfer {
  readonly id: string
  readonly customerId: string
  readonly customerName: string
  readonly payee: string
  readonly cents: number
  readonly status: 'pending' | 'settled' | 'cancelled'
  readonly createdAt: string
}

export type Transfers = ReturnType<typeof transfersIn>

const schema = `
  create table if not exists transfers (
    id text primary key,
    customerId text not null,
    customerName text not null,
    payee text not null,
    cents integer not null,
    status text not null,
    createdAt text not null
  );
  create index if not exists transfersByCustomer on transfers (customerId)`

/** The condition for exactly those rows that the policy allows this user. */
const allowed = (user: Principal, policy: Policy<Transfer>) =>
  toSql(filter(user, policy), { dialect: 'sqlite' })

/** Each query that reads or changes a transfer takes the user, so no route can forget to ask whose it is. */
export function transfersIn(db: Sqlite) {
  db.exec(schema)

  return {
    isEmpty: () => db.prepare('select 1 from transfers').get() === undefined,

    /** The database does the filtering, so the limit counts only what the user may see. */
    latest(user: Principal) {
      const { sql, params } = allowed(user, seeTransfer)
      const query = db.prepare(`select * from transfers where ${sql} order by rowid desc limit 100`)
      return query.all(...params) as Transfer[]
    },

    /** Someone else's transfer is not found, as if it did not exist. */
    find(user: Principal, id: string) {
      const { sql, params } = allowed(user, seeTransfer)
      const query = db.prepare(`select * from transfers where id = ? and ${sql}`)
      return query.get(id, ...params) as Transfer | undefined
    },

    add({ customerId, customerName, payee, cents, status }: Omit<Transfer, 'id' | 'createdAt'>) {
      // A random id does not tell how many transfers there are. It is the policy that keeps others out.
      const id = randomUUID()
      const insert = db.prepare('insert into transfers values (?, ?, ?, ?, ?, ?, ?)')
      insert.run(id, customerId, customerName, payee, cents, status, new Date().toISOString())
      return id
    },

    /** The policy is part of the write, so if a cancel races with a settle, only one of them happens. */
    setStatus(user: Principal, policy: Policy<Transfer>, id: string, status: Transfer['status']) {
      const { sql, params } = allowed(user, policy)
      db.prepare(`update transfers set status = ? where id = ? and ${sql}`).run(status, id, ...params)
    },
  }
}
