import { FetchFailure, type JsonResponse, requireDocument } from '../../wire/fetch-json.js'
import { isRecord, text } from '../../wire/options.js'
import { wordsOf } from '../authorize/options.js'
import { ClientError } from '../core/client-error.js'

/** RFC 6749 §5.1 only recommends `expires_in`. If this guess is too long, a 401 triggers the renewal. */
const ASSUMED_LIFETIME_SECONDS = 300
const ERROR_CODE = /^[\w.:-]{1,64}$/
export const FITS_IN_A_HEADER = /^[\x21-\x7e]+$/

/** An access token that a credential holds. */
export interface AccessToken {
  readonly accessToken: string
  /** A `DPoP` token is of no use without a proof by the credential's key. */
  readonly tokenType: 'Bearer' | 'DPoP'
  /** When the token expires, in milliseconds since 1970. */
  readonly expiresAt: number
  /** The granted scopes. If the authority did not list them, it granted those that were requested. */
  readonly scopes: readonly string[] | undefined
}

export interface Tokens extends AccessToken {
  readonly askedAt: number
  readonly refreshToken: string | undefined
}

/** Makes a `token_refused` error. Only the error code is passed on, because a description may echo the request. */
export function refusal(problem: string, code: unknown, otherwise = 'no reason'): ClientError {
  const error = typeof code === 'string' && ERROR_CODE.test(code) ? code : undefined
  const details = { source: 'authority', body: error && { error } } as const
  return new ClientError('token_refused', `${problem}: ${error ?? otherwise}`, details)
}

/** The grant is no longer valid, so a retry cannot help. */
export const isInvalidGrant = (error: unknown): error is ClientError =>
  error instanceof ClientError && isRecord(error.body) && error.body.error === 'invalid_grant'

/** Detects an error response (RFC 6749 §5.2). Some servers, such as GitHub's, send one with status 200. */
export function throwIfRefused(problem: string, { status, json }: JsonResponse): void {
  const isRefusal = status === 200 ? json?.error && !json.access_token : [400, 401, 403].includes(status)
  if (isRefusal) throw refusal(problem, json?.error, `status ${status}`)
}

/** Parses a token response (RFC 6749 §5.1). Some servers send `expires_in` as a string. */
export function readTokens(
  url: string,
  response: JsonResponse,
  { tokenType, askedAt }: Pick<Tokens, 'tokenType' | 'askedAt'>,
): Tokens {
  const document = requireDocument(url, response)
  const { access_token: accessToken, token_type: type = 'Bearer', refresh_token: refresh, scope } = document
  if (typeof accessToken !== 'string' || !FITS_IN_A_HEADER.test(accessToken)) {
    throw new FetchFailure('bad_answer', url, 'answered without a usable access_token')
  }
  // RFC 9449 §5: a bearer token where a bound one was asked for would quietly drop the protection.
  if (typeof type !== 'string' || type.toLowerCase() !== tokenType.toLowerCase()) {
    throw new FetchFailure('bad_answer', url, `answered with a token_type other than ${tokenType}`)
  }

  const stated = Number(document.expires_in ?? Number.NaN)
  return {
    accessToken,
    tokenType,
    askedAt,
    expiresAt: askedAt + (Number.isFinite(stated) ? stated : ASSUMED_LIFETIME_SECONDS) * 1000,
    scopes: typeof scope === 'string' ? wordsOf(scope) : undefined,
    refreshToken: text.accepts(refresh) ? String(refresh) : undefined,
  }
}
