import { calculateJwkThumbprint, EmbeddedJWK, jwtVerify } from 'jose'
import { ALGORITHMS } from './algorithms.js'
import { sha256 } from './sha256.js'

/** The algorithms with which a client may sign proofs, assertions and request objects. All are asymmetric. */
export const clientAlgorithms = ALGORITHMS

/** How far a proof's `iat` may be from now, either way, in seconds. */
const proofWindow = 60
const longestProof = 8192

export interface ProofRequest {
  readonly method: string
  /** The URL as the client requested it, before any proxy rewrote it. */
  readonly url: string
  /** The access token that was sent with the proof, if there was one. */
  readonly accessToken?: string | undefined
  readonly now: number
  readonly algorithms?: readonly string[] | undefined
}

export interface ValidProof {
  readonly valid: true
  /** The thumbprint of the proof's key (RFC 7638), which a bound token holds in `cnf.jkt`. */
  readonly thumbprint: string
  /**
   * A fixed-length id for the proof. The receiver must refuse the same id again until `expiresAt` (§11.1).
   */
  readonly id: string
  readonly expiresAt: number
}

/** Normalises a percent-escape (RFC 3986 §6.2.2): "%7e" becomes "~", and "%2f" becomes "%2F" but not "/". */
function normalizeEscape(escaped: string): string {
  const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16))
  return /[\w.~-]/.test(character) ? character : escaped.toUpperCase()
}

function withoutQuery(url: unknown): string | undefined {
  if (typeof url !== 'string' || !URL.canParse(url)) return undefined
  const { protocol, host, pathname } = new URL(url)
  return `${protocol}//${host}${pathname.replace(/%[\da-f]{2}/gi, normalizeEscape)}`
}

/**
 * Checks a DPoP proof (RFC 9449 §4.3). A reason quotes nothing from the proof, so it is safe to send back.
 */
export async function checkDpopProof(
  proof: string,
  { method, url, accessToken, now, algorithms = clientAlgorithms }: ProofRequest,
): Promise<ValidProof | { readonly valid: false; readonly reason: string }> {
  const invalid = (fault: string) => ({ valid: false, reason: `the DPoP proof ${fault}` }) as const
  if (proof.length > longestProof) return invalid(`is longer than ${longestProof} characters`)

  const options = {
    typ: 'dpop+jwt',
    algorithms: clientAlgorithms,
    currentDate: new Date(now),
    clockTolerance: proofWindow,
  }
  const verified = await jwtVerify(proof, EmbeddedJWK, options).catch(() => undefined)
  const jwk = verified?.protectedHeader.jwk
  const thumbprint = jwk && (await calculateJwkThumbprint(jwk).catch(() => undefined))
  if (!verified || !thumbprint) return invalid('is not one dpop+jwt, signed by the public key in its header')

  if (!algorithms.includes(verified.protectedHeader.alg))
    return invalid('is signed with an algorithm that is not accepted here')

  const { jti, htm, htu, iat, ath } = verified.payload
  if (typeof jti !== 'string' || jti === '') return invalid('has no jti')
  if (htm !== method) return invalid('is for another method')
  const target = withoutQuery(htu)
  if (target === undefined || target !== withoutQuery(url)) return invalid('is for another URL')
  if (iat === undefined || Math.abs(now / 1000 - iat) >= proofWindow)
    return invalid(`was not made within ${proofWindow} s of now`)
  if (accessToken !== undefined && ath !== (await sha256(accessToken)))
    return invalid('is for another access token')
  return {
    valid: true,
    thumbprint,
    id: await sha256(`${thumbprint} ${jti}`),
    expiresAt: Math.ceil((iat + proofWindow) * 1000),
  }
}
