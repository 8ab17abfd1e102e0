import { domainToASCII } from 'node:url'

/** Compares as the database does when it lists in byte order. JavaScript's `<` differs for a few characters. */
export const inByteOrder = (one: string, other: string): number =>
  Buffer.compare(Buffer.from(one), Buffer.from(other))

/**
 * Returns the form in which a username or an email address is looked up and kept unique. It does not depend
 * on the locale, and a domain's Unicode and `xn--` forms give the same result.
 */
export function normalizeName(name: string): string {
  const folded = name.trim().normalize('NFC').toLowerCase()
  const domainStart = folded.lastIndexOf('@') + 1
  const domain = folded.slice(domainStart)
  if (domainStart === 0 || !/^[\p{L}\p{M}\p{N}.-]+$/u.test(domain)) return folded
  return folded.slice(0, domainStart) + (domainToASCII(domain) || domain)
}

export const domainOfEmail = (email: string): string => normalizeName(email).split('@').at(-1) ?? ''

/** Addresses that differ only after a "+" reach the same inbox, so they share the limits on mail. */
export const inboxOf = (email: string): string => normalizeName(email).replace(/\+[^@]*@/, '@')

/** Returns a domain in the form that `domainOfEmail` gives, or undefined if the text is no domain of two labels or more. */
export function domainNameOf(text: string): string | undefined {
  const name = /^[\p{L}\p{M}\p{N}.-]+$/u.test(text) ? domainToASCII(text).replace(/\.$/, '') : ''
  const labels = name.split('.')
  const isValid = labels.every((label) => /^(?!-)[a-z\d-]{1,63}(?<!-)$/.test(label))
  // The limit leaves room for the label of the DNS record that verifies it.
  return isValid && labels.length > 1 && name.length <= 240 && !/\.\d+$/.test(name) ? name : undefined
}
