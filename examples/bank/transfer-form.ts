/** What the customer typed, what it means, and what is wrong with it. */
export interface TransferForm {
  readonly payee: string
  readonly amount: string
  readonly cents: number
  readonly errors: { readonly payee?: string; readonly amount?: string }
}

export const emptyForm: TransferForm = { payee: '', amount: '', cents: 0, errors: {} }

/** Cents follow a point or a comma. `1,250` and `1.250` are refused, because people read them differently. */
const PLAIN = /^(?<euros>\d{1,6})(?:[.,](?<cents>\d{1,2}))?$/
const GROUPED = /^(?<euros>\d{1,3}(?<mark>[.,\s])\d{3})(?!\k<mark>)[.,](?<cents>\d{1,2})$/

function centsIn(amount: string): number {
  const { euros = '', cents = '' } = (PLAIN.exec(amount) ?? GROUPED.exec(amount))?.groups ?? {}
  return Number(euros.replace(/\D/, '') + cents.padEnd(2, '0'))
}

const textOf = (value: unknown) => (typeof value === 'string' ? value.trim() : '')

/** Reads only these two fields. The transfer's owner comes from the session, never from the form. */
export function readForm(body: Record<string, unknown> = {}): TransferForm {
  const payee = textOf(body.payee)
  const amount = textOf(body.amount)
  const cents = centsIn(amount)

  const errors = {
    ...((payee === '' || payee.length > 70) && { payee: 'Enter a name of up to 70 characters.' }),
    ...(cents === 0 && { amount: 'Enter an amount from 0.01 to 999999.99, such as 12.50 or 12,50.' }),
  }
  return { payee, amount, cents, errors }
}
