import { LRUCache } from 'lru-cache'
import type { Authenticated } from '../core/scheme.js'

/** The cache holds at most this many characters per slot, which bounds its memory when tokens are long. */
const AVERAGE_TOKEN_LENGTH = 2048

/**
 * The cache key is the end of the token, which is a signature or random. A hit is then compared in full. Hashing a
 * whole JWT would be the most expensive step of a request.
 */
const keyOf = (token: string) => token.slice(-43)

interface Entry {
  readonly result: Authenticated
  /** When the entry expires, in milliseconds since 1970. */
  readonly expiresAt: number
  /** Returns false once the result is invalid, for example because the issuer's keys have changed. */
  readonly isValid?: () => boolean
}

export interface VerifiedTokens {
  /** Returns the cached result, unless it has expired or is no longer valid. */
  get(token: string): Authenticated | undefined
  set(token: string, entry: Entry): void
}

/** Caches accepted tokens, to save verifying them again. Refusals are not cached, so strangers cannot fill it. */
export function createVerifiedTokens(size: number, clock: () => number): VerifiedTokens {
  const entries = new LRUCache<string, { readonly token: string; readonly entry: Entry }>({
    max: size,
    maxSize: size * AVERAGE_TOKEN_LENGTH,
    sizeCalculation: ({ token }) => token.length,
  })
  return {
    get(token) {
      const held = entries.get(keyOf(token))
      if (held?.token !== token) return undefined
      const { entry } = held
      if (clock() < entry.expiresAt && entry.isValid?.() !== false) return entry.result
      entries.delete(keyOf(token))
      return undefined
    },
    set(token, entry) {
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
