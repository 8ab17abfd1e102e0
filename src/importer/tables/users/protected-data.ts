import { refuse } from '../core/columns.js'

// With `ProtectPersonalData`, ASP.NET Identity encrypts usernames, email addresses, phone numbers, stored tokens and
// the columns that an app marks. Only the old app can decrypt them.

/** The default protector writes the key's id, a colon and what the app's own cipher gave. */
const withKeyId = /^[^\s:]{1,100}:((?:[A-Za-z\d+/]{4}){5,}[A-Za-z\d+/]{2}[A-Za-z\d+/=]{2})$/
/** Every payload of ASP.NET's Data Protection starts with the same four bytes. */
const dataProtection = /^(?:[^\s:]{1,100}:)?CfDJ8[\w+/-]{60,}=*$/

function isEncryptedByApp(value: string): boolean {
  const payload = withKeyId.exec(value)?.[1]
  if (payload === undefined) return dataProtection.test(value)
  // A name such as "google:108234567890123456789012" is a provider's id: it is hex, or short and without padding.
  return !/^[\da-f]+$/.test(payload) && (payload.length >= 44 || /[+/=]/.test(payload))
}

/** The database can hide values too, from a login or a tool that may not see them. */
const hiddenBySqlServer = [
  [
    /^0x01[\da-f]{128,}$/i,
    'is encrypted, as by Always Encrypted. Export with Column Encryption Setting=Enabled',
  ],
  // Such an email address is valid, so mail for the account would go to a stranger.
  [/^.X{2,3}@XXXX\.com$/, 'is masked, as by Dynamic Data Masking. Export as a login that has UNMASK'],
] as const

/** Says why the column's value is not the real one, and what to do. It returns undefined for a real value. */
export function protectedFault(column: string, value: string): string | undefined {
  if (isEncryptedByApp(value))
    return `${column} is encrypted, as by ProtectPersonalData. Export the values decrypted, through the old app's UserManager`
  const [, fault] = hiddenBySqlServer.find(([shape]) => shape.test(value)) ?? []
  return fault && `${column} ${fault}`
}

export const isProtected = (value: string): boolean => protectedFault('', value) !== undefined

/** Returns the value, or refuses its row if it is not the real one. */
export function unprotected<Value extends string | undefined>(column: string, value: Value): Value {
  const fault = value && protectedFault(column, value)
  return fault ? refuse(fault) : value
}
