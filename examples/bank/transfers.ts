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

export interface TransferPage {
  readonly transfers: readonly Transfer[]
  /** The value of `before` that gives the next page, if there is one. */
  readonly older: string | undefined
}

const PAGE_SIZE = 100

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

    /**
     * The database does the filtering, so a page counts only what the user may see. A page starts after a
     * transfer and not at a number, so new transfers do not shift it.
     */
    list(user: Principal, before = ''): TransferPage {
      const { sql, params } = allowed(user, seeTransfer)
      const start = `coalesce((select rowid from transfers where id = ? and ${sql}), ${Number.MAX_SAFE_INTEGER})`
      const query = db.prepare(
        `select * from transfers where rowid < ${start} and ${sql} order by rowid desc limit ?`,
      )
      const found = query.all(before, ...params, ...params, PAGE_SIZE + 1) as Transfer[]
      const transfers = found.slice(0, PAGE_SIZE)
      return { transfers, older: found.length > PAGE_SIZE ? transfers.at(-1)?.id : undefined }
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
