// Compiled by test/types.test.ts, never run. A line marked as an expected error fails the test if it compiles.
import type { Kysely } from 'kysely'
import {
  allOf,
  anyOf,
  authorize,
  can,
  check,
  enforce,
  field,
  filter,
  not,
  owner,
  type Policy,
  permission,
  policyFrom,
  principalFrom,
  role,
  secondFactor,
  signedInWithin,
  tenant,
  toKysely,
  toPrisma,
  toSql,
  anonymous as user,
} from 'postern/policy'

interface Transfer {
  customerId: string
  status: 'pending' | 'settled' | null
  amount: number
}
declare const transfer: Transfer
declare const found: Transfer | undefined

const small = check('small', (_, record: { amount: number }) => record.amount < 100)
const edit = allOf(
  role('Customer'),
  anyOf(owner('customerId'), role('Auditor')),
  not(field('status', 'settled')),
)

can(user, edit, transfer)
can(user, allOf(edit, small), transfer)
can(user, edit, { customerId: 1, status: null, more: [] })
can(user, role('A'), transfer)
can(user, anyOf(role('A'), not(check('plain', (caller) => caller.kind === 'user'))))
can(user, anyOf(...['A', 'B'].map((name) => role(name))))
can(user, allOf())
can(user, { anyOf: [{ role: 'A' }, { owner: 'customerId' }] }, transfer)
can(user, policyFrom(JSON.parse('{}')))
export const named: Policy<Transfer> = edit

// @ts-expect-error: no record
can(user, edit)
// @ts-expect-error: perhaps no record
can(user, edit, found)
// @ts-expect-error: lacks the field under anyOf
can(user, edit, { status: 'pending' })
// @ts-expect-error: lacks the field under not
authorize(user, edit, { customerId: 'u1' })
// @ts-expect-error: lacks what the check needs
enforce(user, allOf(edit, small), { customerId: 'u1', status: null })
// @ts-expect-error: a misspelt field
can(user, owner('customerID'), transfer)
// @ts-expect-error: a date has no text to compare
can(user, field('at', 'x'), { at: new Date() })
// @ts-expect-error: no such rule
can(user, { roles: 'A' })
// @ts-expect-error: a check answers true or false
check('vague', () => 'yes')
// @ts-expect-error: a policy for records is not one for routes
export const forRoutes: Policy = edit
// @ts-expect-error: nor does it become one by being read again
can(user, policyFrom(edit))

const approve = allOf(permission('approve'), secondFactor(), signedInWithin(300), tenant('bankId'))
can(user, approve, { bankId: 7n })
// @ts-expect-error: lacks the tenant's field
can(user, approve, transfer)
// @ts-expect-error: a list is no tenant
can(user, approve, { bankId: ['a'] })

declare const db: Kysely<{ transfers: Transfer }>
const mine = filter(user, edit)
export const listed: Promise<Transfer[]> = db
  .selectFrom('transfers')
  .selectAll()
  .where((eb) => toKysely(mine, eb, { dialect: 'postgres' }))
  .where((eb) => eb.or([toKysely(mine, eb, { dialect: 'postgres' }), eb('amount', '=', 0)]))
  .execute()
export const where: { status?: string; AND?: object[] } = toPrisma(mine, { fields: { status: 'String?' } })
// @ts-expect-error: a policy is not yet a filter
toSql(edit, { dialect: 'sqlite' })
// @ts-expect-error: no such dialect
toSql(mine, { dialect: 'oracle' })
// @ts-expect-error: a database is no expression builder
toKysely(mine, db, { dialect: 'postgres' })

declare const post: { authorId: { toHexString(): string } }
can(principalFrom({ sub: 'ada' }), owner('authorId'), post)
