import { LRUCache } from 'lru-cache'
import type { Authenticated } from '../core/scheme.js'

/** Bounds memory when tokens are long: this many characters for each token that there is room for. */
const AVERAGE_TOKEN_LENGTH = 2048

/**
 * A token is filed under its end, which is signature or random, and then compared whole. Hashing all of a JWT
 * would be the dearest step of a request.
 */
const keyOf = (token: string) => token.slice(-43)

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
  const entries = new LRUCache<string, { readonly token: string; readonly entry: Entry }>({
    max: size,
    maxSize: size * AVERAGE_TOKEN_LENGTH,
    sizeCalculation: ({ token }) => token.length,
  })
  return {
    recall(token) {
      const held = entries.get(keyOf(token))
      if (held?.token !== token) return undefined
      const { entry } = held
      if (clock() < entry.expiresAt && entry.stillHolds?.() !== false) return entry.result
      entries.delete(keyOf(token))
      return undefined
    },
    remember(token, entry) {
      // Requests share the principal, so one handler must not be able to change another's claims.
      freezeDeeply(entry.result.principal.claims)
      entries.set(keyOf(token), { token, entry })
    },
  }
}

function freezeDeeply(value: unknown): void {
  if (typeof value !== 'object' || value === null) return
  for (const part of Object.values(Object.freeze(value))) freezeDeeply(part)
}
