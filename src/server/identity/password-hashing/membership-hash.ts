import { createHash, createHmac, timingSafeEqual } from 'node:crypto'

// Microsoft's guide to moving from SQL Membership to ASP.NET Identity joins three columns into `PasswordHash`:
// `Password|PasswordFormat|PasswordSalt`.

/** The hash does not name its algorithm, but its length does. `keyLength` is that of .NET's HMAC. */
const algorithms = [
  { name: 'sha1', length: 20, keyLength: 64 },
  { name: 'sha256', length: 32, keyLength: 64 },
  { name: 'sha384', length: 48, keyLength: 128 },
  { name: 'sha512', length: 64, keyLength: 128 },
] as const

export interface MembershipHash {
  readonly algorithm: (typeof algorithms)[number]
  readonly salt: Buffer
  readonly digest: Buffer
}

/** A password in plain text may itself hold a "|". */
const shape = /^(.*)\|(\d)\|([^|]*)$/s
const base64 = /^[A-Za-z0-9+/]+={0,2}$/

const otherFormats: Readonly<Record<string, string>> = {
  0: "is in SQL Membership's format 0, plain text, which is not imported",
  2: "is in SQL Membership's format 2, encrypted with the old machine key, which is not imported",
}

export const isMembershipHash = (text: string): boolean => shape.test(text)

/** Returns the parts of the hash, or a string that says why it cannot be used. That string quotes no secret. */
export function readMembershipHash(text: string): MembershipHash | string {
  const [, hash = '', format = '', salt = ''] = shape.exec(text) ?? []
  if (format !== '1') return otherFormats[format] ?? 'is in a format that SQL Membership does not have'
  const [digest, saltBytes] = [Buffer.from(hash, 'base64'), Buffer.from(salt, 'base64')]
  const algorithm = algorithms.find(({ length }) => length === digest.length)
  if (!algorithm || !base64.test(hash) || !base64.test(salt) || saltBytes.length === 0)
    return "is in SQL Membership's format 1, but is damaged, or not of SHA-1 or SHA-2"
  return { algorithm, salt: saltBytes, digest }
}

/** `hashAlgorithmType` may have named an HMAC, whose key is the salt, repeated. The hash does not say, so both are tried. */
export const matchesMembershipHash = (
  password: string,
  { algorithm, salt, digest }: MembershipHash,
): boolean =>
  [
    createHash(algorithm.name).update(salt),
    createHmac(algorithm.name, Buffer.alloc(algorithm.keyLength, salt)),
  ].some((hasher) => timingSafeEqual(hasher.update(password, 'utf16le').digest(), digest))
