import { allOf, anyOf, field, not, owner, role } from 'postern/policy'

// Every rule of the bank is here. The routes, the SQL and the buttons all ask these same values.

const customer = allOf(role('Customer'), anyOf(role('PendingCustomer'), role('ActiveCustomer')))
const teller = role('Teller')
const own = owner('customerId')
const pending = field('status', 'pending')

export const useBank = anyOf(customer, teller)

export const seeTransfer = anyOf(allOf(customer, own), teller)

export const sendMoney = allOf(role('Customer'), role('ActiveCustomer'))

export const cancelTransfer = allOf(sendMoney, own, pending)

/** A teller who banks here too needs a colleague for their own transfers. */
export const settleTransfer = allOf(teller, not(own), pending)
