import type { JsonWebKey, KeyObject } from 'node:crypto'
import { createLocalJWKSet, type JWK } from 'jose'
import type { KeyCache, KeySet } from '../../wire/key-cache.js'
import { isRecord } from '../../wire/options.js'
import { builtin, hasNode, requireNode } from '../../wire/runtime/node.js'

/** A public key or a certificate in PEM, a JWK, or a `KeyObject`. */
type PublicKey = string | JWK | JsonWebKey | KeyObject
/**
 * One public key, a list of them or a JWK set. A private key, a shared key or an RSA key below 2048 bits is an error.
 */
export type GivenKeys = PublicKey | readonly PublicKey[] | { readonly keys: readonly PublicKey[] }

const CURVES = ['P-256', 'P-384', 'P-521', 'Ed25519']

/** Uses keys from the app's settings instead of fetching them. It throws if a key is unusable. */
export function givenKeys(owner: string, issuer: string, given: GivenKeys): KeyCache {
  const listed: unknown[] = [isRecord(given) && 'keys' in given ? given.keys : given].flat()
  if (listed.length === 0) throw new TypeError(`${owner}: "keys" holds no key`)
  const keys = listed.map((key, index) => toJwk(`${owner}: keys[${index}]`, key))

  const ids = new Set(keys.map(({ kid }) => kid))
  const amongAll = createLocalJWKSet({ keys })
  const amongUnnamed = createLocalJWKSet({ keys: keys.filter(({ kid }) => kid === undefined) })
  const set: KeySet = {
    issuer,
    // A PEM key has no id, so keys without ids are tried for any unknown `kid`.
    getKey: ({ alg, kid }) =>
      kid === undefined || ids.has(kid) ? amongAll({ alg, kid }) : amongUnnamed({ alg }),
    ids,
    keyIssuers: new Map(),
    source: JSON.stringify(keys),
  }
  return { current: () => set, lookFor: async () => set, refreshIfHeld: async (kid) => set.ids.has(kid) }
}

function toJwk(place: string, given: unknown): JWK {
  if (isSecret(given)) throw new TypeError(`${place} is a private or shared key. Give only the public key`)
  if (typeof given === 'string') requireNode(`${place}, which is not a JWK,`)
  const key = hasNode ? parse(given) : readJwk(given)
  if (!key) throw new TypeError(`${place} must be a public key: PEM, a JWK or a KeyObject`)

  const { modulusLength, jwk } = key
  // RFC 7518 §3.3 requires at least 2048 bits.
  const isStrongRsa = modulusLength >= 2048
  if (!isStrongRsa && !CURVES.includes(jwk.crv ?? '')) {
    throw new TypeError(`${place} must be RSA of 2048 bits or more, or on the curve ${CURVES.join(', ')}`)
  }
  return isRecord(given) && !isKeyObject(given) ? { ...given, ...jwk } : jwk
}

const isKeyObject = (given: unknown): given is KeyObject =>
  hasNode && given instanceof builtin('node:crypto').KeyObject

function isSecret(given: unknown): boolean {
  if (isKeyObject(given)) return given.type !== 'public'
  return isRecord(given) ? 'd' in given || 'k' in given : String(given).includes('PRIVATE KEY')
}

interface ParsedKey {
  readonly jwk: JWK
  /** It is 0 unless the key is RSA. */
  readonly modulusLength: number
}

function parse(given: unknown): ParsedKey | undefined {
  const { createPublicKey } = builtin('node:crypto')
  try {
    const object = isKeyObject(given)
      ? given
      : createPublicKey(isRecord(given) ? { key: given, format: 'jwk' } : String(given))
    return {
      jwk: object.export({ format: 'jwk' }),
      modulusLength: object.asymmetricKeyDetails?.modulusLength ?? 0,
    }
  } catch {
    return undefined
  }
}

/** Web Crypto imports a key only asynchronously, so just its form is checked here. jose checks the rest on use. */
function readJwk(given: unknown): ParsedKey | undefined {
  if (!isRecord(given)) return undefined
  const { kty, n, e, x } = given
  if (kty === 'RSA' && typeof n === 'string' && e) return { jwk: given, modulusLength: n.length * 6 }
  return (kty === 'EC' || kty === 'OKP') && x ? { jwk: given, modulusLength: 0 } : undefined
}
