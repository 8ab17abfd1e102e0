// Compiled by test/types.test.ts, never run. A line marked as an expected error fails the test if it compiles.
import { and, eq, sql } from 'drizzle-orm'
import type { NodePgDatabase } from 'drizzle-orm/node-postgres'
import { alias, integer, pgTable, text } from 'drizzle-orm/pg-core'
import type { Kysely } from 'kysely'
import {
  allOf,
  anyOf,
  can,
  check,
  compare,
  type Filter,
  filter,
  listedIn,
  not,
  owner,
  type Policy,
  type PolicyData,
  policyFrom,
  related,
  role,
  toData,
  toDrizzle,
  toKysely,
  anonymous as user,
} from 'postern/policy'

interface Member {
  userId: string
  limit: string | null
}
interface Project {
  ownerId: string
  members: Member[]
}
export interface Invoice {
  authorId: string
  amount: number
  paid: bigint
  dueAt: Date | null
  editorIds: string[] | null
  project: Project | null
}
declare const invoice: Invoice
declare function is<Expected>(value: Expected): Expected

const ownsProject: Policy<Project> = owner('ownerId')
const upToLimit = allOf(owner('userId'), compare('limit', '>=', { outer: 'amount' }))
const approve = related('project', anyOf(ownsProject, related('members', upToLimit)))
const overdue = allOf(compare('dueAt', '<', 'now'), not(compare('paid', '>=', { field: 'amount' })))

can(user, anyOf(role('Admin'), approve, overdue, listedIn('editorIds')), invoice)
can(user, related('project', role('A')), invoice)
can(
  user,
  related(
    'project',
    check('large', (_, project: Project) => project.members.length > 9),
  ),
  invoice,
)
is<Policy<Invoice>>(approve)
is<Policy<Invoice>>(
  related('project', related('members', allOf(owner('userId'), compare('limit', '>=', { outer: 'amount' })))),
)
is<Policy<Invoice>>(allOf(compare('amount', '<', 5), compare('amount', '<', { claim: 'limit' })))
is<Policy<Invoice>>(compare('amount', '<', 5))
filter<Invoice>(user, approve)

// @ts-expect-error: the relation may not be loaded
can(user, approve, invoice as Omit<Invoice, 'project'> & { project?: Project })
// @ts-expect-error: an id is no related record
can(user, related('authorId', role('A')), invoice)
// @ts-expect-error: an outer field is the invoice's, not the project's
can(user, related('project', related('members', compare('limit', '>=', { outer: 'ownerId' }))), invoice)
// @ts-expect-error: a member has no amount, although the invoice has
can(user, related('project', related('members', compare('amount', '>=', { outer: 'amount' }))), invoice)
// @ts-expect-error: no such operator
compare('amount', '=', 1)
// @ts-expect-error: a list has no order
can(user, compare('editorIds', '<', 1), invoice)

const data: PolicyData<Invoice> = {
  anyOf: [
    { field: { authorId: ['ada', null] } },
    { listedIn: 'editorIds' },
    { related: { project: { related: { members: { compare: ['limit', '>=', { outer: 'amount' }] } } } } },
  ],
}
can(user, data, invoice)
can(user, policyFrom<Invoice>(data), invoice)
can(user, toData(approve), invoice)
// @ts-expect-error: data that was given a type needs its record
can(user, policyFrom<Invoice>(data))
// @ts-expect-error: no such field
is<PolicyData<Invoice>>({ not: { field: { status: 'paid' } } })

// Without a type, whatever compiled before still does.
declare const anything: Policy<never> | PolicyData
filter(user, anything)
filter(user, invoice.amount > 1 ? owner('a') : owner('b'))
filter(user, { owner: 'whatever' })
is<Policy<Invoice>>(policyFrom({ owner: 'whatever' }))
can(user, policyFrom({ role: 'A' }))
is<Filter[]>([{ role: 'A' }].map((each) => filter(user, policyFrom(each))))
is<(caller: typeof user, policy: Policy<never> | PolicyData) => Filter>(filter)

const projects = pgTable('projects', { id: integer().primaryKey(), ownerId: text().notNull() })
const invoices = pgTable('invoices', { id: integer().primaryKey(), projectId: integer() })
declare const db: NodePgDatabase<{ invoices: typeof invoices }>
const mine = filter(user, related('project', ownsProject))
const relations = { project: { table: projects, on: { projectId: 'id' } } }
const where = toDrizzle(mine, sql, { table: invoices, relations })
const may = toDrizzle(mine, sql, { table: invoices, relations, asColumn: true })

is<{ id: number }[]>(
  await db
    .select()
    .from(invoices)
    .where(and(where, eq(invoices.id, 1))),
)
is<{ may: boolean }[]>(await db.select({ may }).from(invoices).where(where))
// @ts-expect-error: the column is a boolean, and not `any`
is<{ may: string }[]>(await db.select({ may }).from(invoices))
is<{ id: number; may: boolean }[]>(
  await db.query.invoices.findMany({
    where: (table, operators) => toDrizzle(mine, operators.sql, { table, relations }),
    extras: { may: may.as('may') },
  }),
)
db.delete(invoices).where(toDrizzle(mine, sql, { table: alias(invoices, 'i'), relations }))
// @ts-expect-error: a database is not Drizzle's sql
toDrizzle(mine, db, { table: invoices })

declare const kysely: Kysely<{ invoices: { id: number } }>
const named = { dialect: 'postgres', table: 'invoices', asColumn: true } as const
is<{ may: boolean | 0 | 1 }[]>(
  await kysely
    .selectFrom('invoices')
    .select((eb) => toKysely(mine, eb, named).as('may'))
    .execute(),
)
