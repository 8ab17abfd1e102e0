import { LRUCache } from 'lru-cache'
import type { Authenticated } from './scheme.js'

/** Bounds memory when tokens are long: this many characters for each token that there is room for. */
const AVERAGE_TOKEN_LENGTH = 2048

interface Entry {
  readonly result: Authenticated
  /** In milliseconds. */
  readonly expiresAt: number
  /** Whether what vouched for the token still does. */
  readonly stillHolds?: () => boolean
}

export interface VerifiedTokens {
  /** What the token proved, unless it has since expired or lost what vouched for it. */
  recall(token: string): Authenticated | undefined
  remember(token: string, entry: Entry): void
}

/** Spares a token already seen its signature check or its introspection. Refusals are not kept, so strangers cannot fill it. */
export function createVerifiedTokens(size: number, clock: () => number): VerifiedTokens {
  const entries = new LRUCache<string, Entry>({
    max: size,
    maxSize: size * AVERAGE_TOKEN_LENGTH,
    sizeCalculation: (_entry, token) => token.length,
  })
  return {
    recall(token) {
      const entry = entries.get(token)
      if (!entry) return undefined
      if (clock() < entry.expiresAt && entry.stillHolds?.() !== false) return entry.result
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
