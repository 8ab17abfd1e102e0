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
