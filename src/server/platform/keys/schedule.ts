import type { SigningAlgorithm } from '../../config/schema/values.js'
import type { StoredKey } from '../../store/repositories/signing-keys.js'

// A key is upcoming, then signing, then retired. Its state follows from the stored times alone, so all nodes
// switch together without coordinating. Every `keys` parameter in this file is sorted by `signsFrom`.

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
  // If this node's clock is behind, even the only key may not have started signing yet.
  return candidates.findLast((key) => key.signsFrom <= now) ?? candidates[0]
}

export function stateOf(key: StoredKey, keys: readonly StoredKey[], now: number): KeyState {
  if (key === signingKey(keys, key.algorithm, now)) return 'signing'
  return key.publishedUntil === null && key.signsFrom > now ? 'upcoming' : 'retired'
}
