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
}

export const usesBasic = ({ authorization }: ProtocolRequest): boolean =>
  /^basic(?: |$)/i.test(authorization ?? '')

/** RFC 6749 §2.3.1: `client_secret_basic` and `client_secret_post`. */
export function presentedSecret(request: ProtocolRequest): PresentedSecret {
  const id = request.params.optional('client_id')
  const secret = request.params.optional('client_secret')
  const inBody = { ids: id ? [id] : [], secrets: secret ? [secret] : [] }
  if (!usesBasic(request)) return inBody

  const basic = parseBasic(request.authorization ?? '')
  if (basic.ids.length === 0) return basic
  // A client may repeat the same credentials in the body, as IdentityServer4 allows.
  if (id && !basic.ids.includes(id))
    throw invalidRequest('client_id differs from the one in the Authorization header')
  if (secret && basic.secrets.length > 0 && !basic.secrets.some((decoded) => isSameSecret(decoded, secret))) {
    throw invalidRequest('client_secret differs from the one in the Authorization header')
  }
  return { ids: id ? [id] : basic.ids, secrets: secret ? [secret] : basic.secrets }
}

/** RFC 7617 §2: the first colon ends the id. */
function parseBasic(header: string): PresentedSecret {
  const text = Buffer.from(/^basic +([\w+/-]+=*)$/i.exec(header)?.[1] ?? '', 'base64').toString()
  const colon = text.indexOf(':')
  if (colon < 0) return { ids: [], secrets: [] }
  return { ids: decodings(text.slice(0, colon)), secrets: decodings(text.slice(colon + 1)) }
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

export const sharedSecret = ({ ids, secrets }: PresentedSecret): Credential => ({
  ids,
  faultFor: (party) =>
    party.secrets.some((known) => secrets.some((secret) => matchesSecret(secret, known)))
      ? undefined
      : 'wrong or expired secret',
})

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
