import { decodeJwt } from 'jose'
import { isSameSecret } from '../../../wire/constant-time.js'
import type { Needs } from '../services.js'

type Dependencies = Needs<'settings' | 'vault' | 'clock'>

export const NONCE_ERROR = 'use_dpop_nonce'
export const NONCE_REASON = 'the DPoP proof has no recent nonce of this server'

const WINDOW_MS = 60_000
/** A nonce lasts two to three minutes. The next window counts too, because another node's clock may be ahead. */
const ACCEPTED_WINDOWS = [0, -1, -2, 1]

/** A nonce is a MAC of the issuer and the minute, so every node knows it, and none stores it. */
const nonceOf = ({ settings, vault, clock }: Dependencies, window: number) =>
  vault.mac('dpop-nonce', JSON.stringify([settings.issuer, Math.floor(clock() / WINDOW_MS) + window]))

/** Gives the nonce for the next proof of a caller who has sent one (RFC 9449 §8.2), if nonces are on. */
export const nextNonce = (services: Dependencies, proof: unknown): string | undefined =>
  services.settings.tokens.dpopNonces && proof !== undefined ? nonceOf(services, 0) : undefined

/**
 * Whether a proof must be made again with a nonce (RFC 9449 §8, §9, §11.3). This reads the proof without verifying it,
 * so it can come before anything is spent. A proof that passes here is verified later, its nonce included.
 */
export function lacksNonce(services: Dependencies, proof: string | undefined): boolean {
  if (!services.settings.tokens.dpopNonces || proof === undefined) return false
  let nonce: unknown
  try {
    nonce = decodeJwt(proof).nonce
  } catch {
    // No nonce would mend this proof. It is refused as malformed when it is verified.
    return false
  }
  return (
    typeof nonce !== 'string' ||
    !ACCEPTED_WINDOWS.some((window) => isSameSecret(nonce, nonceOf(services, window)))
  )
}
