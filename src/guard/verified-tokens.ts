import { LRUCache } from 'lru-cache'
import type { KeySet } from '../wire/key-cache.js'
import type { Authenticated } from './scheme.js'

/** Bounds memory when tokens are long: this many characters for each token that there is room for. */
const AVERAGE_TOKEN_LENGTH = 2048

interface Entry {
  readonly result: Authenticated
  readonly keys: KeySet
  readonly expiresAt: number
}

export interface VerifiedTokens {
  /** What the token proved, unless it has since expired or its issuer's keys are no longer `keys`. */
  recall(token: string, keys: KeySet | undefined): Authenticated | undefined
  remember(token: string, entry: Entry): void
}

/** Spares a token already seen its signature check. Refusals are not kept, so strangers cannot fill it. */
export function createVerifiedTokens(size: number, clock: () => number): VerifiedTokens {
  const entries = new LRUCache<string, Entry>({
    max: size,
    maxSize: size * AVERAGE_TOKEN_LENGTH,
    sizeCalculation: (_entry, token) => token.length,
  })
  return {
    recall(token, keys) {
      const entry = entries.get(token)
      if (!entry) return undefined
      if (entry.keys === keys && clock() < entry.expiresAt) return entry.result
      entries.delete(token)
      return undefined
    },
    remember(token, entry) {
      // Requests share the principal, so one handler must not be able to change another's claims.
      freezeDeeply(entry.result.principal.claims)
      entries.set(token, entry)
    },
  }
}

function freezeDeeply(value: unknown): void {
  if (typeof value !== 'object' || value === null) return
  for (const part of Object.values(Object.freeze(value))) freezeDeeply(part)
}
