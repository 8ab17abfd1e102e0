import { existsSync } from 'node:fs'
import { type OptionRule, optional } from './options.js'

// What the two halves of `sharedSecret`, `signature` and `serviceJwt` agree on.

export const SECRET_HEADER = 'x-service-secret'
export const SERVICE_JWT_TYPE = 'service+jwt'

const LEAST_SECRET_LENGTH = 32

const matching = (pattern: RegExp, expected: string): OptionRule => ({
  expected,
  accepts: (value) => typeof value === 'string' && pattern.test(value),
})

/** Never a URL, so that no caller can be mistaken for an issuer of access tokens. */
export const callerName = matching(/^[a-z\d][\w.-]{0,99}$/i, 'a name of letters, digits, ".", "_" and "-"')

export const headerName = matching(/^[a-z][a-z\d-]*$/i, 'the name of a header')

/** RFC 6749 §3.3. */
export const scopeName = matching(/^[!#-[\]-~]+$/, 'a scope, without spaces')

/** How a secret's text gives its bytes. */
export type SecretEncoding = 'utf8' | 'base64'

export const secretEncoding = optional(matching(/^(?:utf8|base64)$/, '"utf8" or "base64"'))

/** The secrets in a text, one to a line. Throws if one is weak, and never quotes it. */
export function secretsIn(place: string, text: string, encoding: SecretEncoding = 'utf8'): Buffer[] {
  const lines = text.split('\n').map((line) => line.trim())
  return lines.filter(Boolean).map((line) => {
    if (!(encoding === 'base64' ? /^[\w+/-]+=*$/ : /^[!-~]+$/).test(line)) {
      throw new TypeError(`${place} must be ${encoding === 'base64' ? 'base64' : 'ASCII without spaces'}`)
    }
    // A long path would pass for a secret, and anyone could guess it.
    if (existsSync(line)) throw new TypeError(`${place} is a file's path. Write { file: path }`)
    const secret = Buffer.from(line, encoding)
    if (secret.length >= LEAST_SECRET_LENGTH) return secret
    throw new TypeError(
      `${place} is shorter than ${LEAST_SECRET_LENGTH} bytes. Make one with: openssl rand -base64 32`,
    )
  })
}

/** The one that a caller uses. It is the first, so that both ends can read the same file. */
export function firstSecretIn(place: string, text: string, encoding?: SecretEncoding): Buffer {
  const [secret] = secretsIn(place, text, encoding)
  if (!secret) throw new TypeError(`${place} is empty`)
  return secret
}
