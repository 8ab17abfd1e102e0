import { z } from 'zod'
import { isLoopback } from '../../../wire/secure-url.js'
import { flag, secretText, text, wholeNumber } from './values.js'

/** RFC 4512 §1.4 defines an attribute's name. */
export const attributeNamePattern = /^[A-Za-z][A-Za-z\d-]*$/

const attributeName = text.regex(attributeNamePattern, 'expected the name of an attribute, such as mail')

export const distinguishedName = text.regex(
  /^\s*[A-Za-z][A-Za-z\d-]*\s*=./,
  'expected a distinguished name, such as ou=people,dc=example,dc=com',
)

const ldapUrl = text.refine(
  (url) => /^ldaps?:\/\/[^/?#@\s]+\/?$/.test(url) && URL.canParse(url),
  'expected ldaps://host or ldap://host, with an optional port and nothing else',
)

/** A parenthesis in a value is written as `\28` or `\29` (RFC 4515 §3), so every one that is left has a partner. */
function isOneFilter(filter: string): boolean {
  let depth = 0
  for (const [index, character] of filter.split('').entries()) {
    if (character === '(') depth++
    if (character === ')') depth--
    if (depth <= 0) return depth === 0 && index > 0 && index === filter.length - 1
  }
  return false
}

/** The keys of a provider that only the type `ldap` has. Their defaults depend on the kind of directory. */
export const ldapKeys = {
  url: ldapUrl.optional(),
  startTls: flag.optional(),
  ca: text.optional(),
  // A bare word could be taken for the name of a SASL mechanism.
  bindDn: text
    .regex(/.[=@\\]./, 'expected a distinguished name, or a name such as postern@corp.example.com')
    .optional(),
  bindPassword: secretText.optional(),
  baseDn: distinguishedName.optional(),
  userFilter: text
    .refine(isOneFilter, 'expected one filter in parentheses, such as (employeeType=staff)')
    .optional(),
  loginAttributes: z.array(attributeName).min(1).max(10).optional(),
  idAttribute: attributeName.optional(),
  usernameAttribute: attributeName.optional(),
  emailAttribute: attributeName.optional(),
  groupBaseDn: distinguishedName.optional(),
  recheckInterval: wholeNumber(1, 86_400).optional(),
}

export const isOnLoopback = (url: string): boolean => isLoopback(new URL(url).hostname.toLowerCase())

/** An `ldap://` URL means StartTLS. Only on loopback can it mean no TLS, and there it does unless a CA is given. */
export function transportOf({
  url,
  startTls,
  ca,
}: {
  readonly url: string
  readonly startTls?: boolean | undefined
  readonly ca?: string | undefined
}): 'ldaps' | 'startTls' | 'plain' {
  if (url.startsWith('ldaps:')) return 'ldaps'
  return !isOnLoopback(url) || (startTls ?? ca !== undefined) ? 'startTls' : 'plain'
}
