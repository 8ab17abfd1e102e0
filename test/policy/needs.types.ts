// Compiled by types.test.ts, never run. A line marked as an expected error fails the test if it compiles.
import {
  allOf,
  anyOf,
  authorize,
  can,
  check,
  enforce,
  field,
  not,
  owner,
  type Policy,
  policyFrom,
  role,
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
