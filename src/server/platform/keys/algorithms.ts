import {
  constants,
  generateKeyPair,
  hash,
  type KeyPairKeyObjectResult,
  type SigningOptions,
} from 'node:crypto'
import { promisify } from 'node:util'
import type { SigningAlgorithm } from '../../config/schema/values.js'

interface Algorithm {
  readonly generate: () => Promise<KeyPairKeyObjectResult>
  /** This is null for Ed25519, which applies SHA-512 itself. */
  readonly digest: 'sha256' | null
  readonly options: SigningOptions
}

const generate = promisify(generateKeyPair)
const rsa = () => generate('rsa', { modulusLength: 2048 })

/** The signing algorithms of RFC 7518 §3.3 to §3.5 and RFC 8037 §3.1. */
export const algorithms: Readonly<Record<SigningAlgorithm, Algorithm>> = {
  RS256: { generate: rsa, digest: 'sha256', options: {} },
  PS256: {
    generate: rsa,
    digest: 'sha256',
    options: { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST },
  },
  ES256: {
    generate: () => generate('ec', { namedCurve: 'P-256' }),
    digest: 'sha256',
    options: { dsaEncoding: 'ieee-p1363' },
  },
  EdDSA: { generate: () => generate('ed25519'), digest: null, options: {} },
}

/** Computes `at_hash`, `c_hash` or `s_hash` (OpenID Connect Core §3.1.3.6). */
export function halfHash(value: string, algorithm: SigningAlgorithm): string {
  const digest = hash(algorithms[algorithm].digest ?? 'sha512', value, 'buffer')
  return digest.subarray(0, digest.length / 2).toString('base64url')
}

/** Returns the first of `available` that every list allows. An empty list allows every algorithm. */
export const commonAlgorithm = (
  available: readonly SigningAlgorithm[],
  lists: readonly (readonly SigningAlgorithm[])[],
) => available.find((algorithm) => lists.every((list) => list.length === 0 || list.includes(algorithm)))
