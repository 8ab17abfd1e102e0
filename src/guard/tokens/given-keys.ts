import { createPublicKey, type JsonWebKey, KeyObject } from 'node:crypto'
import { createLocalJWKSet, type JWK } from 'jose'
import type { KeyCache, KeySet } from '../../wire/key-cache.js'
import { isRecord } from '../../wire/options.js'

/** A public key or a certificate in PEM, a JWK, or a `KeyObject`. */
type PublicKey = string | JWK | JsonWebKey | KeyObject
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
  const key = parse(given)
  if (!key) throw new TypeError(`${place} must be a public key: PEM, a JWK or a KeyObject`)

  const { object, jwk } = key
  // RFC 7518 §3.3 requires at least 2048 bits.
  const isStrongRsa = (object.asymmetricKeyDetails?.modulusLength ?? 0) >= 2048
  if (!isStrongRsa && !CURVES.includes(jwk.crv ?? '')) {
    throw new TypeError(`${place} must be RSA of 2048 bits or more, or on the curve ${CURVES.join(', ')}`)
  }
  return isRecord(given) && !(given instanceof KeyObject) ? { ...given, ...jwk } : jwk
}

function isSecret(given: unknown): boolean {
  if (given instanceof KeyObject) return given.type !== 'public'
  return isRecord(given) ? 'd' in given || 'k' in given : String(given).includes('PRIVATE KEY')
}

function parse(given: unknown): { object: KeyObject; jwk: JWK } | undefined {
  try {
    const object =
      given instanceof KeyObject
        ? given
        : createPublicKey(isRecord(given) ? { key: given, format: 'jwk' } : String(given))
    return { object, jwk: object.export({ format: 'jwk' }) }
  } catch {
    return undefined
  }
}
