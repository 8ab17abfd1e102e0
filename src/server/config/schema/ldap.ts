import { z } from 'zod'
import { isOnLoopback } from '../../../wire/secure-url.js'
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
  /** The directory is at this `ldaps://host` or `ldap://host`, with an optional port. */
  url: ldapUrl.optional(),
  /**
   * Upgrades an `ldap://` connection to TLS. That is always done, except on loopback, where it is the default
   * only if `ca` is set.
   */
  startTls: flag.optional(),
  /**
   * The CAs in this PEM file are trusted for the directory's certificate, in place of Node's. It is read at
   * start-up.
   */
  ca: text.optional(),
  // A bare word could be taken for the name of a SASL mechanism.
  /**
   * The server searches as this service account, which must be able to read users and groups. Active Directory
   * also takes `postern@corp.example.com` or `CORP\postern`.
   */
  bindDn: text
    .regex(/.[=@\\]./, 'expected a distinguished name, or a name such as postern@corp.example.com')
    .optional(),
  /** This is the service account's password. */
  bindPassword: secretText.optional(),
  /** Users are searched for below this entry, at any depth. */
  baseDn: distinguishedName.optional(),
  /**
   * Only users who match this filter, such as `(employeeType=staff)`, may sign in. It narrows the built-in
   * filter, which finds a `person` or a `posixAccount`, or in Active Directory a user who is no computer.
   */
  userFilter: text
    .refine(isOneFilter, 'expected one filter in parentheses, such as (employeeType=staff)')
    .optional(),
  /**
   * A user may type the value of any of these attributes as their name, so index them. The default is
   * `usernameAttribute` and `emailAttribute`, and in Active Directory also `userPrincipalName`. Earlier attributes
   * win.
   */
  loginAttributes: z.array(attributeName).min(1).max(10).optional(),
  /**
   * This attribute finds the account, so it must never change or be reused. The default is `entryUUID`, or
   * `objectGUID` in Active Directory. Any other must be text.
   */
  idAttribute: attributeName.optional(),
  /** This attribute becomes `preferred_username`. The default is `uid`, or `sAMAccountName` in Active Directory. */
  usernameAttribute: attributeName.optional(),
  /** This attribute becomes `email`. The default is `mail`. */
  emailAttribute: attributeName.optional(),
  /** Groups are searched for below this entry. The default is the naming context that holds `baseDn`. */
  groupBaseDn: distinguishedName.optional(),
  /**
   * A user who is disabled or removed in the directory loses access within this many seconds. The default is 300.
   */
  recheckInterval: wholeNumber(1, 86_400).optional(),
}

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
