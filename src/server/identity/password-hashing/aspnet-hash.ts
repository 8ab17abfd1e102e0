import { pbkdf2, timingSafeEqual } from 'node:crypto'
import { promisify } from 'node:util'

// ASP.NET Identity's `PasswordHash`: base64 of a version byte, PBKDF2's parameters, the salt and the key.

export interface AspNetHash {
  readonly digest: string
  readonly iterations: number
  readonly salt: Buffer
  readonly key: Buffer
}

/** In the order of the numbers that version 3 gives them. */
const digests = [
  { digest: 'sha1', length: 20 },
  { digest: 'sha256', length: 32 },
  { digest: 'sha512', length: 64 },
]

/** The format sets no limit, so one row could hold a thread for hours. OWASP's costliest advice is 2.6 million. */
const mostRounds = 4_000_000

const shortestPart = 16
const headerLength = 13
const shortestText = ((headerLength + 2 * shortestPart) * 4) / 3
const malformed = 'is no hash of ASP.NET Identity'

/** The hash's parts, or why it will never be run. */
export function readAspNetHash(text: string): AspNetHash | string {
  if (text.length < shortestText || !/^[A-Za-z0-9+/]+={0,2}$/.test(text)) return malformed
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
  if (!algorithm || iterations === 0 || salt.length < shortestPart || key.length < shortestPart)
    return malformed

  // PBKDF2 runs all its iterations once for each block of the key (RFC 8018 §5.2).
  const most = Math.floor(mostRounds / Math.ceil(key.length / algorithm.length))
  if (iterations > most) return `claims ${iterations} iterations, and at most ${most} are run`
  return { digest: algorithm.digest, iterations, salt, key }
}

const derive = promisify(pbkdf2)

export const matchesAspNetHash = async (password: string, { digest, iterations, salt, key }: AspNetHash) =>
  timingSafeEqual(await derive(password, salt, iterations, key.length, digest), key)
