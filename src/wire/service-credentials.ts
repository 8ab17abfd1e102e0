import { type OptionRule, optional } from './options.js'
import { builtin } from './runtime/node.js'

// The client and the guard share these definitions for `sharedSecret`, `signature` and `serviceJwt`.

export const SECRET_HEADER = 'x-service-secret'
export const SERVICE_JWT_TYPE = 'service+jwt'

const LEAST_SECRET_LENGTH = 32

const matching = (pattern: RegExp, expected: string): OptionRule => ({
  expected,
  accepts: (value) => typeof value === 'string' && pattern.test(value),
})

/** A caller's name can never be a URL, so it cannot be mistaken for an issuer of access tokens. */
export const callerName = matching(/^[a-z\d][\w.-]{0,99}$/i, 'a name of letters, digits, ".", "_" and "-"')

export const headerName = matching(/^[a-z][a-z\d-]*$/i, 'the name of a header')

/** The syntax of a scope comes from RFC 6749 §3.3. */
export const scopeName = matching(/^[!#-[\]-~]+$/, 'a scope, without spaces')

/** How a secret's text is decoded into bytes. */
export type SecretEncoding = 'utf8' | 'base64'

export const secretEncoding = optional(matching(/^(?:utf8|base64)$/, '"utf8" or "base64"'))

/**
 * Reads one secret from each line of a text. It throws if a secret is weak, and the error never quotes it.
 */
export function secretsIn(place: string, text: string, encoding: SecretEncoding = 'utf8'): Buffer[] {
  const lines = text.split('\n').map((line) => line.trim())
  return lines.filter(Boolean).map((line) => {
    if (!(encoding === 'base64' ? /^[\w+/-]+=*$/ : /^[!-~]+$/).test(line)) {
      throw new TypeError(`${place} must be ${encoding === 'base64' ? 'base64' : 'ASCII without spaces'}`)
    }
    // A path that was given in place of `{ file }` could be long enough to pass, and anyone could guess it.
    if (builtin('node:fs').existsSync(line))
      throw new TypeError(`${place} is a file's path. Write { file: path }`)
    const secret = Buffer.from(line, encoding)
    if (secret.length >= LEAST_SECRET_LENGTH) return secret
    throw new TypeError(
      `${place} is shorter than ${LEAST_SECRET_LENGTH} bytes. Make one with: openssl rand -base64 32`,
    )
  })
}

/** Returns the secret that a client sends. It is the first in the text, so both ends can share one file. */
export function firstSecretIn(place: string, text: string, encoding?: SecretEncoding): Buffer {
  const [secret] = secretsIn(place, text, encoding)
  if (!secret) throw new TypeError(`${place} is empty`)
  return secret
}
