import type { KeyObject, webcrypto } from 'node:crypto'
import { exportJWK, type JWK, type JWTHeaderParameters, type JWTPayload, SignJWT } from 'jose'
import { builtin, requireNode } from '../../wire/runtime/node.js'

export type PrivateKey = string | JWK | KeyObject | webcrypto.CryptoKey
export type KeyPair = webcrypto.CryptoKeyPair

export interface SigningKey {
  /** `kid` and certificate thumbprints, where the key came with them. */
  readonly names: Partial<JWTHeaderParameters>
  publicJwk(): Promise<JWK>
  sign(header: Partial<JWTHeaderParameters>, claims: JWTPayload): Promise<string>
}

const RSA_ALGORITHM = /^[RP]S(256|384|512)$/
const BY_CURVE: Readonly<Record<string, string>> = {
  'P-256': 'ES256',
  'P-384': 'ES384',
  'P-521': 'ES512',
  Ed25519: 'EdDSA',
}

/** Parses a key at start-up, so that a bad one is noticed before the first call. `option` names it in errors. */
export function signingKey(option: string, given: PrivateKey | KeyPair, algorithm?: string): SigningKey {
  // Only Node reads every kind of PEM.
  if (typeof given === 'string' && !isJson(given)) requireNode(`"${option}", which is not a JWK,`)
  const pair = typeof given === 'object' && 'privateKey' in given ? given : undefined
  const key = usableKey(pair?.privateKey ?? given)
  const defaultAlg = key && defaultAlgorithm(key)
  if (!key || !defaultAlg) {
    throw new TypeError(
      `"${option}" must be a private key, not encrypted: RSA of 2048 bits or more, EC or Ed25519`,
    )
  }

  const jwk = isCryptoKey(key) ? undefined : key
  const alg = algorithm ?? jwk?.alg ?? defaultAlg
  const isAlternative =
    jwk?.kty === 'RSA' ? RSA_ALGORITHM.test(alg) : defaultAlg === 'EdDSA' && alg === 'Ed25519'
  if (alg !== defaultAlg && !isAlternative)
    throw new TypeError(`"${option}" cannot sign with ${alg}; try ${defaultAlg}`)

  const { kid, x5t, 'x5t#S256': x5tS256 } = jwk ?? {}
  return {
    names: { kid, x5t, 'x5t#S256': x5tS256 },
    async publicJwk() {
      const { kty, crv, x, y, n, e } = isCryptoKey(key) ? await exportJWK(pair?.publicKey ?? key) : key
      return { kty, crv, x, y, n, e }
    },
    sign: (header, claims) => new SignJWT(claims).setProtectedHeader({ ...header, alg }).sign(key),
  }
}

export const isCryptoKey = (key: unknown): key is webcrypto.CryptoKey =>
  Object.prototype.toString.call(key) === '[object CryptoKey]'

function usableKey(given: PrivateKey | KeyPair): JWK | webcrypto.CryptoKey | undefined {
  if (isCryptoKey(given)) return given.type === 'private' ? given : undefined
  try {
    const key = typeof given === 'string' ? keyIn(given) : given
    const jwk: JWK = 'export' in key ? key.export({ format: 'jwk' }) : { ...(key as JWK) }
    return jwk.d ? jwk : undefined
  } catch {
    return undefined
  }
}

const isJson = (text: string) => text.trimStart().startsWith('{')

function keyIn(text: string): JWK | KeyObject {
  if (isJson(text)) return JSON.parse(text)
  return builtin('node:crypto').createPrivateKey(text)
}

function defaultAlgorithm(key: JWK | webcrypto.CryptoKey): string | undefined {
  if (!isCryptoKey(key)) {
    const modulusBits = (key.n?.length ?? 0) * 6
    return key.kty === 'RSA' && modulusBits >= 2048 ? 'RS256' : BY_CURVE[key.crv ?? '']
  }
  const { name, namedCurve, hash }: { name: string; namedCurve?: string; hash?: { name: string } } =
    key.algorithm
  const bits = hash?.name.replace('SHA-', '')
  if (name === 'RSASSA-PKCS1-v1_5') return `RS${bits}`
  return name === 'RSA-PSS' ? `PS${bits}` : BY_CURVE[namedCurve ?? name]
}
