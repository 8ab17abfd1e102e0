import type { Awaitable } from './awaitable.js'
import { problem } from './reply.js'
import type { RequestView } from './request-view.js'
import { type Absent, type Authentication, absent, type Refused, type Scheme } from './scheme.js'

const BEARER = /^bearer(?: +|$)/i

export const invalidToken = (reason: string): Refused => ({
  state: 'refused',
  error: 'invalid_token',
  reason,
})

export interface BearerSchemeOptions {
  /** Judges a token, which is of a sane length but may be any text. */
  readonly verify: (token: string, request: RequestView) => Awaitable<Exclude<Authentication, Absent>>
  readonly maxTokenLength?: number | undefined
  /** The API's public URL. Its origin is what a DPoP proof must name. */
  readonly baseUrl?: string | undefined
  readonly clock?: (() => number) | undefined
}

/**
 * RFC 6750 around any check of the token itself: the header (§2.1) and the challenges (§3). A token in the
 * query is not read, since URLs end up in logs (§5.3).
 */
export function bearerScheme({ verify, maxTokenLength = 16_384 }: BearerSchemeOptions): Scheme {
  return {
    name: 'bearer',
    authenticate(request) {
      const header = request.header('authorization') ?? ''
      const prefix = BEARER.exec(header)?.[0]
      if (prefix === undefined) return absent
      const token = header.slice(prefix.length)
      if (token === '') return invalidToken('the Authorization header holds no token')
      if (token.length > maxTokenLength) {
        return invalidToken(`token is longer than maxTokenLength, ${maxTokenLength} characters`)
      }
      return verify(token, request)
    },
    // §3.1: a caller who sent no token is given no error code.
    challenge: (_request, error) =>
      problem(401, [['www-authenticate', error ? `Bearer error="${error}"` : 'Bearer']]),
    forbid(_request, missingScopes) {
      const scope = missingScopes.length > 0 ? `, scope="${missingScopes.join(' ')}"` : ''
      return problem(403, [['www-authenticate', `Bearer error="insufficient_scope"${scope}`]])
    },
  }
}
