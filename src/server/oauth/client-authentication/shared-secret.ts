import { isUtf8 } from 'node:buffer'
import { hash, timingSafeEqual } from 'node:crypto'
import { isSameSecret } from '../../../wire/constant-time.js'
import { withoutFileMarks } from '../../../wire/file-text.js'
import type { Secret } from '../../config/schema/secret.js'
import { invalidRequest } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { Credential } from './party.js'

/** Each field lists its possible decodings. The standard one comes first. */
export interface PresentedSecret {
  readonly ids: readonly string[]
  readonly secrets: readonly string[]
  /** The readings of a Basic header in which the id holds a colon. */
  readonly others?: readonly PresentedSecret[]
}

export const usesBasic = ({ authorization }: ProtocolRequest): boolean =>
  /^basic(?: |$)/i.test(authorization ?? '')

/** RFC 6749 §2.3.1: `client_secret_basic` and `client_secret_post`. */
export function presentedSecret(request: ProtocolRequest): PresentedSecret {
  const id = request.params.optional('client_id')
  const secret = request.params.optional('client_secret')
  // A "+" that was not form-encoded, as by `curl -d`, arrives as a space.
  const secrets = secret ? [...new Set([secret, secret.replaceAll(' ', '+')])] : []
  const [standard, ...others] = usesBasic(request) ? parseBasic(request.authorization ?? '') : []
  // A header that holds neither an id nor a secret is no credential, as in IdentityServer4.
  if (!standard || standard.ids.length + standard.secrets.length === 0)
    return { ids: id ? [id] : [], secrets }
  if (standard.ids.length === 0) return standard
  // A client may repeat the same credentials in the body, as IdentityServer4 allows.
  const basic = id ? [standard, ...others].find(({ ids }) => ids.includes(id)) : standard
  if (!basic) throw invalidRequest('client_id differs from the one in the Authorization header')
  const isRepeated = (decoded: string) => secrets.some((inBody) => isSameSecret(decoded, inBody))
  if (secret && basic.secrets.length > 0 && !basic.secrets.some(isRepeated))
    throw invalidRequest('client_secret differs from the one in the Authorization header')
  if (id || secret) return { ids: id ? [id] : basic.ids, secrets: secret ? secrets : basic.secrets }
  // The fields are named, because on Node 20 a spread followed by a new field slows every token request.
  return { ids: standard.ids, secrets: standard.secrets, others }
}

/** Each reading of a header may cost a look-up. */
const mostColonsInId = 4

/**
 * RFC 7617 §2: the first colon ends the id. But many clients do not encode an id such as `urn:north:app`, so each
 * later colon gives another reading.
 */
function parseBasic(header: string): PresentedSecret[] {
  const bytes = Buffer.from(/^basic +([\w+/-]+=*)$/i.exec(header)?.[1] ?? '', 'base64')
  // RFC 7617 §2.1 leaves the encoding open, and Python's and Java's clients use Latin-1.
  const parts = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').split(':')
  return parts.slice(1, mostColonsInId + 2).map((_, colons) => ({
    ids: decodings(parts.slice(0, colons + 1).join(':')),
    secrets: decodings(parts.slice(colons + 1).join(':')),
  }))
}

/** The id and the secret should be form-encoded, but many clients send them raw, so both are tried. */
function decodings(encoded: string): string[] {
  if (encoded === '') return []
  if (!/[%+]/.test(encoded)) return [encoded]
  try {
    return [...new Set([decodeURIComponent(encoded.replaceAll('+', ' ')), encoded])]
  } catch {
    return [encoded]
  }
}

export function sharedSecret(standard: PresentedSecret): Credential {
  const { others = [] } = standard
  const readings = [standard, ...others]
  return {
    ids: standard.ids.concat(...others.map(({ ids }) => ids)),
    faultFor(party) {
      const { secrets } = readings.find(({ ids }) => ids.includes(party.id)) ?? standard
      const holds = (test: typeof matchesSecret) =>
        party.secrets.some((known) => secrets.some((secret) => test(secret, known)))
      if (holds(matchesSecret)) return undefined
      const [, cause] = nearMisses.find(([test]) => holds(test)) ?? []
      return `wrong or expired secret${cause ? `: ${cause}` : ''}`
    },
  }
}

/** `docker --env-file` keeps the quotes around a value, and Windows' `set` keeps a space after it. */
const unwrapped = (secret: string) => secret.trim().replace(/^(["'])(.*)\1$/, '$2')

/** These mistakes cannot be seen in a config, so the log names them. The caller is told nothing. */
const nearMisses: readonly (readonly [typeof matchesSecret, string])[] = [
  [
    (presented, known) => matchesSecret(unwrapped(presented), known),
    'the caller sent it with quotes or spaces around it',
  ],
  [
    (presented, { secret }) => secret !== undefined && isSameSecret(presented, unwrapped(secret)),
    'the configured one has quotes or spaces around it',
  ],
  [
    (presented, { secret }) =>
      secret !== undefined && isSameSecret(hash('sha256', presented, 'base64'), secret),
    'the configured one is its hash. Write it as { hash }',
  ],
]

/** A secret holds no line break (RFC 6749 Appendix A.2), but either end may have read a final one from a file. */
function matchesSecret(presented: string, { secret, hash: stored }: Secret): boolean {
  const bare = withoutFileMarks(presented)
  if (secret !== undefined) return isSameSecret(bare, secret)
  if (stored === undefined) return false
  // IdentityServer4 stores an unsalted SHA-256 or SHA-512 digest. Its length tells which one it is.
  const digest = Buffer.from(stored, 'base64')
  const algorithm = digest.length === 32 ? 'sha256' : 'sha512'
  return [...new Set([presented, bare, `${bare}\n`, `${bare}\r\n`])].some((form) =>
    timingSafeEqual(hash(algorithm, form, 'buffer'), digest),
  )
}
