import type { SigningAlgorithm } from '../../config/schema/values.js'
import type { StoredKey } from '../../store/repositories/signing-keys.js'

// A key is upcoming, then signing, then retired. Its state follows from the stored times alone, so all nodes
// switch together with no word between them. Every `keys` here is in the order of signing.

export type KeyState = 'upcoming' | 'signing' | 'retired'

export const isPublished = (key: StoredKey, now: number): boolean =>
  key.publishedUntil === null || key.publishedUntil > now

export const unretired = <Key extends StoredKey>(keys: readonly Key[], algorithm: SigningAlgorithm): Key[] =>
  keys.filter((key) => key.algorithm === algorithm && key.publishedUntil === null)

export function signingKey<Key extends StoredKey>(
  keys: readonly Key[],
  algorithm: SigningAlgorithm,
  now: number,
) {
  const candidates = unretired(keys, algorithm)
  // On a node whose clock is behind, even the only key can lie in the future.
  return candidates.findLast((key) => key.signsFrom <= now) ?? candidates[0]
}

export function stateOf(key: StoredKey, keys: readonly StoredKey[], now: number): KeyState {
  if (key === signingKey(keys, key.algorithm, now)) return 'signing'
  return key.publishedUntil === null && key.signsFrom > now ? 'upcoming' : 'retired'
}
