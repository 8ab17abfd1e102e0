import { pbkdf2, timingSafeEqual } from 'node:crypto'
import { promisify } from 'node:util'

// ASP.NET Identity's `PasswordHash` is the base64 of a version byte, PBKDF2 parameters, a salt and a key.

export interface AspNetHash {
  readonly digest: string
  readonly iterations: number
  readonly salt: Buffer
  readonly key: Buffer
}

/** Version 3 identifies a digest by its index in this list. */
const digests = [
  { digest: 'sha1', length: 20 },
  { digest: 'sha256', length: 32 },
  { digest: 'sha512', length: 64 },
]

/** Without a limit, one hash could block a thread for hours. OWASP's costliest advice is 2.6 million. */
const maxRounds = 4_000_000

const minPartLength = 16
const headerLength = 13
const minTextLength = ((headerLength + 2 * minPartLength) * 4) / 3
const malformed = 'is no hash of ASP.NET Identity'

/** Returns the parts of the hash, or a string that says why it cannot be used. */
export function readAspNetHash(text: string): AspNetHash | string {
  if (text.length < minTextLength || !/^[A-Za-z0-9+/]+={0,2}$/.test(text)) return malformed
  const bytes = Buffer.from(text, 'base64')
  if (bytes[0] === 0 && bytes.length === 49)
    return { digest: 'sha1', iterations: 1000, salt: bytes.subarray(1, 17), key: bytes.subarray(17) }
  return bytes[0] === 1 ? readVersion3(bytes) : malformed
}

function readVersion3(bytes: Buffer): AspNetHash | string {
  const algorithm = digests[bytes.readUInt32BE(1)]
  const iterations = bytes.readUInt32BE(5)
  const saltEnd = headerLength + bytes.readUInt32BE(9)
  const [salt, key] = [bytes.subarray(headerLength, saltEnd), bytes.subarray(saltEnd)]
  if (!algorithm || iterations === 0 || salt.length < minPartLength || key.length < minPartLength)
    return malformed

  // PBKDF2 runs all its iterations once for each block of the key (RFC 8018 §5.2).
  const maxIterations = Math.floor(maxRounds / Math.ceil(key.length / algorithm.length))
  if (iterations > maxIterations)
    return `claims ${iterations} iterations, and at most ${maxIterations} are run`
  return { digest: algorithm.digest, iterations, salt, key }
}

const derive = promisify(pbkdf2)

export const matchesAspNetHash = async (password: string, { digest, iterations, salt, key }: AspNetHash) =>
  timingSafeEqual(await derive(password, salt, iterations, key.length, digest), key)
