import type { Awaitable } from '../core/awaitable.js'
import type { Unavailable } from '../core/scheme.js'

const TIMEOUT_MS = 3_000

export interface SingleUse {
  /** The id has 43 characters of base64url. */
  readonly id: string
  /** After this time, in milliseconds since 1970, the store may forget `id`. */
  readonly expiresAt: number
  /** Identifies the service or user who sent the proof, so that a store can keep a quota for each. */
  readonly caller: string
}

/**
 * A store of used proofs that several processes share. The store must limit its own size.
 *
 * @example
 * const replayStore: ReplayStore = {
 *   add: async ({ id, expiresAt }) => (await redis.set(`dpop:${id}`, '', 'PXAT', expiresAt, 'NX')) === 'OK',
 * }
 */
export interface ReplayStore {
  /**
   * Records `id` and returns `true`, or returns `false` if it is already there. This must be atomic. If it throws, or
   * takes over 3 seconds, the response is 503.
   */
  add(use: SingleUse): Awaitable<boolean>
}

const unavailable = (fault: string): Unavailable => ({
  state: 'unavailable',
  reason: `replayStore.add ${fault}`,
  retryAfterSeconds: 2,
})

/** Fails closed. The store's error is not passed on, because it may contain a connection string. */
export function askReplayStore(store: ReplayStore): (use: SingleUse) => Promise<boolean | Unavailable> {
  return async (use) => {
    let timer: NodeJS.Timeout | undefined
    const late = new Promise<Unavailable>((resolve) => {
      timer = setTimeout(() => resolve(unavailable(`gave no answer within ${TIMEOUT_MS} ms`)), TIMEOUT_MS)
    })
    try {
      const answer = Promise.resolve(store.add(use)).then((added) =>
        typeof added === 'boolean' ? added : unavailable('gave neither true nor false'),
      )
      return await Promise.race([answer, late])
    } catch {
      return unavailable('failed')
    } finally {
      clearTimeout(timer)
    }
  }
}
