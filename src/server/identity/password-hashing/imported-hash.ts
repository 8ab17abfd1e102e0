import { matchesAspNetHash, readAspNetHash } from './aspnet-hash.js'
import { isMembershipHash, matchesMembershipHash, readMembershipHash } from './membership-hash.js'

export interface ImportedHash {
  matches(password: string): boolean | Promise<boolean>
}

/** An app may have replaced Identity's hasher. The report names what it used, so that nobody looks for damage. */
const otherFormats = [
  [/^\$2[abxy]?\$/, 'bcrypt'],
  [/^\$argon2/, 'Argon2'],
  [/^\$(?:s\d|7|scrypt)\$/, 'scrypt'],
  [/^(?:[\da-f]{32}|[\da-f]{40}|[\da-f]{64}|[\da-f]{128})$/i, 'a bare MD5 or SHA digest'],
] as const

/** Reads a `PasswordHash` of ASP.NET Identity's tables, or returns a string that says why it cannot be used. */
export function readImportedHash(text: string): ImportedHash | string {
  if (isMembershipHash(text)) {
    const hash = readMembershipHash(text)
    return typeof hash === 'string' ? hash : { matches: (password) => matchesMembershipHash(password, hash) }
  }
  const [, name] = otherFormats.find(([shape]) => shape.test(text)) ?? []
  if (name) return `is ${name}, from the old app's own hasher, which is not imported`
  const hash = readAspNetHash(text)
  return typeof hash === 'string' ? hash : { matches: (password) => matchesAspNetHash(password, hash) }
}
