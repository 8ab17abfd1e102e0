import { refuse } from '../core/columns.js'

// With `ProtectPersonalData`, ASP.NET Identity encrypts usernames, email addresses, phone numbers, stored tokens and
// the columns that an app marks. Only the old app can decrypt them.

/** The default protector writes the key's id, a colon and what the app's own cipher gave. */
const withKeyId = /^[^\s:]{1,100}:((?:[A-Za-z\d+/]{4}){5,}[A-Za-z\d+/]{2}[A-Za-z\d+/=]{2})$/
/** Every payload of ASP.NET's Data Protection starts with the same four bytes. */
const dataProtection = /^(?:[^\s:]{1,100}:)?CfDJ8[\w+/-]{60,}=*$/

export function isProtected(value: string): boolean {
  const payload = withKeyId.exec(value)?.[1]
  if (payload === undefined) return dataProtection.test(value)
  // A name such as "google:108234567890123456789012" is a provider's id: it is hex, or short and without padding.
  return !/^[\da-f]+$/.test(payload) && (payload.length >= 44 || /[+/=]/.test(payload))
}

export const protectedFault = (column: string): string =>
  `${column} is encrypted, as by ProtectPersonalData. Export the values decrypted, through the old app's UserManager`

/** Returns the value, or refuses its row if it is encrypted. */
export const unprotected = <Value extends string | undefined>(column: string, value: Value): Value =>
  value !== undefined && isProtected(value) ? refuse(protectedFault(column)) : value
