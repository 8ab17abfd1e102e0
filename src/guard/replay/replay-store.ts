import type { Awaitable } from '../core/awaitable.js'
import type { Unavailable } from '../core/scheme.js'

const TIMEOUT_MS = 3_000

export interface SingleUse {
  /** 43 characters of base64url. */
  readonly id: string
  /** In milliseconds since 1970. After it, `id` may be forgotten. */
  readonly expiresAt: number
  /** The same for all of one service's or user's proofs, for a store that keeps a quota. */
  readonly caller: string
}

/**
 * A memory of proofs that several processes share.
 *
 * @example
 * const replayStore: ReplayStore = {
 *   add: async ({ id, expiresAt }) => (await redis.set(`dpop:${id}`, '', 'PXAT', expiresAt, 'NX')) === 'OK',
 * }
 */
export interface ReplayStore {
  /** In one atomic step: records `id` and gives `true`, or gives `false` if it is there already. */
  add(use: SingleUse): Awaitable<boolean>
}

const unavailable = (fault: string): Unavailable => ({
  state: 'unavailable',
  reason: `replayStore.add ${fault}`,
  retryAfterSeconds: 2,
})

/** Fails closed. What the store threw is not passed on, since it may hold a connection string. */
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
