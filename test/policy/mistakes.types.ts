// Compiled by test/types.test.ts, never run. Each marked line must give an error that has those words in it.
// biome-ignore-all format: each mistake stays on one line with its message
import { allOf, can, compare, filter, listedIn, owner, type Policy, policyFrom, related, anonymous as user } from 'postern/policy'
import type { Invoice } from './related.types.js'

declare const invoice: Invoice
const byMember = related('project', related('members', owner('userID')))
const byTotal = related('project', related('members', compare('limit', '>=', { outer: 'total' })))

can(user, compare('amont', '<', 1), invoice) // error: Property 'amont' is missing in type 'Invoice'
can(user, compare('amount', '<', { field: 'cap' }), invoice) // error: Property 'cap' is missing in type 'Invoice'
can(user, related('projekt', owner('ownerId')), invoice) // error: Property 'projekt' is missing in type 'Invoice'
can(user, byMember, invoice) // error: Property 'userID' is missing in type 'Member'
can(user, byTotal, invoice) // error: Property 'total' is missing in type 'Invoice'
can(user, listedIn('amount'), invoice) // error: Types of property 'amount' are incompatible
filter<Invoice>(user, owner('autorId')) // error: Property 'autorId' is missing in type 'Invoice'
filter<Invoice>(user, byMember) // error: Property 'userID' is missing in type 'Member'
filter<Invoice>(user, { owner: 'autorId' }) // error: Did you mean '"authorId"'?
policyFrom<Invoice>({ related: { project: { owner: 'ownerID' } } }) // error: Type '"ownerID"' is not assignable to type '"ownerId"'
export const a: Policy<Invoice> = allOf(owner('authorId'), listedIn('editors')) // error: Property 'editors' is missing in type 'Invoice'
export const b: Policy<Invoice> = byMember // error: Property 'userID' is missing in type 'Member'
