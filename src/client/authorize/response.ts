import { decodeJwt } from 'jose'
import { type ResponseType, wordsOf } from './options.js'
import { type AuthorizeAnswer, parametersIn } from './response-parameters.js'
import type { PendingAuthorization } from './url.js'

/** This is `string` if the response type includes `Part`, and otherwise `undefined`. */
type Asked<Type extends string, Part extends string> = Type extends unknown
  ? ` ${Type} ` extends `${string} ${Part} ${string}`
    ? string
    : undefined
  : never

interface Granted<Type extends ResponseType> {
  readonly ok: true
  readonly code: Asked<Type, 'code'>
  /** The ID token is not verified. Check its signature and claims before you trust it. */
  readonly idToken: Asked<Type, 'id_token'>
  readonly accessToken: Asked<Type, 'token'>
  readonly tokenType: Asked<Type, 'token'>
  /** The access token's lifetime in seconds. */
  readonly expiresIn: number | undefined
  /** The granted scopes, if the server listed them. */
  readonly scopes: readonly string[] | undefined
  readonly sessionState: string | undefined
}

/** An error response from the authority (RFC 6749 §4.1.2.1). Its state and issuer have been checked. */
interface Denied {
  readonly ok: false
  readonly source: 'authority'
  /** Such as `access_denied` or `login_required`. */
  readonly error: string
  readonly description: string | undefined
  readonly uri: string | undefined
  readonly sessionState: string | undefined
}

/** A response that failed a check. None of its parameters are passed on. */
interface Rejected {
  readonly ok: false
  readonly source: 'check'
  readonly error: 'state_mismatch' | 'issuer_mismatch' | 'malformed_response'
  readonly description: string
}

/**
 * The outcome of an authorize request.
 *
 * - If `ok` is true, it holds those of `code`, `idToken`, `accessToken` and `tokenType` that the response type asks
 *   for.
 * - If `source` is `authority`, the server sent an `error`, such as `login_required`. Escape it, its `description` and
 *   its `uri` before you show them.
 * - If `source` is `check`, the answer failed a check. `error` is `state_mismatch`, `issuer_mismatch` or
 *   `malformed_response`, and `description` says why.
 */
export type AuthorizeResult<Type extends ResponseType = ResponseType> = Granted<Type> | Denied | Rejected

type Values = ReadonlyMap<string, string>

const NEEDED: Readonly<Record<string, readonly string[]>> = {
  code: ['code'],
  id_token: ['id_token'],
  token: ['access_token', 'token_type'],
}
/** Other parameters belong to the redirect URI or an extension, and are ignored (RFC 6749 §4.1.2). */
const KNOWN = new Set([
  ...Object.values(NEEDED).flat(),
  ...['state', 'iss', 'expires_in', 'scope', 'session_state', 'error', 'error_description', 'error_uri'],
])

const rejected = (error: Rejected['error'], description: string): Rejected => ({
  ok: false,
  source: 'check',
  error,
  description,
})

/**
 * Parses the response to `buildAuthorizeUrl`, and checks its `state` and `iss` (RFC 9207). It does not verify an ID
 * token. Delete the stored `pending` afterwards, so that no response is accepted twice.
 *
 * It takes a URL, or a posted form as text, `URLSearchParams`, `FormData` or a parsed body. In a URL it reads only the
 * part that the response mode names, though an error may always come in the query. Errors are checked too. Beside a
 * requested ID token, `iss` may be left out, and the token's own unverified `iss` is compared as well.
 *
 * @example
 * const result = parseAuthorizeResponse(location.href, JSON.parse(sessionStorage.getItem('pending') ?? 'null'))
 * sessionStorage.removeItem('pending')
 * if (result.ok) await redeem(result.code)
 */
export function parseAuthorizeResponse<Type extends ResponseType>(
  answer: AuthorizeAnswer,
  pending: PendingAuthorization<Type> | null | undefined,
): AuthorizeResult<Type> {
  if (!pending?.state) return rejected('state_mismatch', 'no sign-in is pending')

  const values = new Map<string, string>()
  for (const [name, value] of parametersIn(answer, pending.responseMode)) {
    // RFC 6749 §3.1: an empty parameter counts as absent, and none may come twice.
    if (!KNOWN.has(name) || value === '') continue
    if (typeof value !== 'string' || values.has(name)) {
      return rejected('malformed_response', `${name} is repeated or is not text`)
    }
    values.set(name, value)
  }
  // An error response is checked too, or anyone could forge an error from the authority.
  return (
    wrongState(values, pending) ?? wrongIssuer(values, pending) ?? denial(values) ?? grant(values, pending)
  )
}

function wrongState(values: Values, pending: PendingAuthorization): Rejected | undefined {
  const state = values.get('state')
  if (!state) return rejected('state_mismatch', `the answer has no state in its ${pending.responseMode}`)
  return isSame(state, pending.state) ? undefined : rejected('state_mismatch', 'state is not the one sent')
}

/** Compares in constant time. Browsers have no `timingSafeEqual`. */
function isSame(given: string, expected: string): boolean {
  let difference = given.length ^ expected.length
  for (let at = 0; at < expected.length; at++) difference |= given.charCodeAt(at) ^ expected.charCodeAt(at)
  return difference === 0
}

/** Checks `iss` (RFC 9207 §2.4). A server may omit it if it sends an ID token, which names the issuer. */
function wrongIssuer(values: Values, pending: PendingAuthorization): Rejected | undefined {
  const { issuer, requireIss, responseType } = pending
  if (!issuer) return undefined
  const idToken = responseType.includes('id_token') ? values.get('id_token') : undefined
  const named = [values.get('iss'), idToken && issuerClaimedBy(idToken)].filter((name) => name !== undefined)
  if (named.some((name) => name !== issuer)) {
    return rejected('issuer_mismatch', `the answer is not from ${issuer}`)
  }
  if (named.length > 0 || !requireIss) return undefined
  return rejected('issuer_mismatch', `the answer has no iss, though ${issuer} always sends one`)
}

function issuerClaimedBy(idToken: string): string | undefined {
  try {
    return decodeJwt(idToken).iss
  } catch {
    // The token may be encrypted. Then only the `iss` parameter can identify the issuer.
    return undefined
  }
}

function denial(values: Values): Denied | undefined {
  const error = values.get('error')
  if (!error) return undefined
  return {
    ok: false,
    source: 'authority',
    error,
    description: values.get('error_description'),
    uri: values.get('error_uri'),
    sessionState: values.get('session_state'),
  }
}

function grant<Type extends ResponseType>(
  values: Values,
  { responseType }: PendingAuthorization<Type>,
): Granted<Type> | Rejected {
  const needed = wordsOf(responseType).flatMap((part) => NEEDED[part] ?? [])
  const missing = needed.find((name) => !values.has(name))
  if (missing) return rejected('malformed_response', `the answer has no ${missing}`)
  const expiresIn = values.get('expires_in')
  if (expiresIn && !/^\d{1,10}$/.test(expiresIn)) {
    return rejected('malformed_response', 'expires_in is not a number of seconds')
  }

  // A token that was not requested is dropped, because an attacker may have injected it.
  const asked = <Part extends string>(name: string) =>
    (needed.includes(name) ? values.get(name) : undefined) as Asked<Type, Part>
  return {
    ok: true,
    code: asked<'code'>('code'),
    idToken: asked<'id_token'>('id_token'),
    accessToken: asked<'token'>('access_token'),
    tokenType: asked<'token'>('token_type'),
    expiresIn: expiresIn ? Number(expiresIn) : undefined,
    scopes: values.has('scope') ? wordsOf(values.get('scope')) : undefined,
    sessionState: values.get('session_state'),
  }
}
