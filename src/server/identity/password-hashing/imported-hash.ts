import { matchesAspNetHash, readAspNetHash } from './aspnet-hash.js'
import { isMembershipHash, matchesMembershipHash, readMembershipHash } from './membership-hash.js'

export interface ImportedHash {
  matches(password: string): boolean | Promise<boolean>
}

/** Reads a `PasswordHash` of ASP.NET Identity's tables, or returns a string that says why it cannot be used. */
export function readImportedHash(text: string): ImportedHash | string {
  if (isMembershipHash(text)) {
    const hash = readMembershipHash(text)
    return typeof hash === 'string' ? hash : { matches: (password) => matchesMembershipHash(password, hash) }
  }
  const hash = readAspNetHash(text)
  return typeof hash === 'string' ? hash : { matches: (password) => matchesAspNetHash(password, hash) }
}
