import { errors, type JWTVerifyGetKey, jwtVerify } from 'jose'
import { ALGORITHMS } from './algorithms.js'

/** Matches a `typ` such as `at+jwt` or `logout+jwt`, by which a JWT declares its kind (RFC 8725 §3.11). */
const EXPLICIT_TYPE = /\+jwt$/i
const ID_TOKEN_TYPE = /^(?:application\/)?id(?:[_-]token)?\+jwt$/i

export class IdTokenRefused extends Error {
  override readonly name = 'IdTokenRefused'

  constructor(reason: string) {
    super(`id token refused: ${reason}`)
  }
}

export interface IdTokenRules {
  /** Our client ids. An app's web and mobile versions can each have one. */
  readonly clientIds: readonly string[]
  /** Completes the refusal "it was issued to a client that is not …", so that it names the setting. */
  readonly clientIdsSetting: string
  /** If this is left out, the caller must check `iss`, because some providers have several forms of it. */
  readonly issuer?: string
  readonly nonce?: string | undefined
  readonly clock: () => number
  /** In seconds. */
  readonly clockTolerance: number
}

/**
 * Verifies an ID token (OpenID Connect Core §3.1.3.7). The signature is always checked, although the
 * specification allows relying on TLS instead. An error that `getKey` throws is passed on unchanged.
 */
export async function verifyIdToken(token: string, getKey: JWTVerifyGetKey, rules: IdTokenRules) {
  const { clientIds, issuer, nonce, clock, clockTolerance } = rules
  const { payload: claims, protectedHeader: header } = await jwtVerify(token, getKey, {
    algorithms: ALGORITHMS,
    issuer,
    audience: [...clientIds],
    requiredClaims: ['sub', 'exp', 'iat'],
    currentDate: new Date(clock()),
    clockTolerance,
  }).catch((error) => {
    throw error instanceof errors.JOSEError ? new IdTokenRefused(error.message) : error
  })

  // On Android, `aud` is the server's client id and `azp` is the app's.
  const holders = [claims.azp ?? claims.aud].flat()
  if (!holders.every((id) => clientIds.includes(String(id)))) {
    throw new IdTokenRefused(`it was issued to a client that is not ${rules.clientIdsSetting}`)
  }
  const type = String(header.typ)
  if ((EXPLICIT_TYPE.test(type) && !ID_TOKEN_TYPE.test(type)) || claims.events !== undefined) {
    throw new IdTokenRefused('it is a token of another kind')
  }
  if (nonce !== undefined && claims.nonce !== nonce) throw new IdTokenRefused('wrong nonce')
  return { claims, header }
}
