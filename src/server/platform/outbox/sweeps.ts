import type { MessageKind } from './message-kind.js'

// A sweep is a message that the server sends to itself, for work that is too much for one transaction.

export const SWEEP_LIFETIME_MS = 30 * 86_400_000

/** SQLite blocks the thread during a batch, so other requests are served in this pause. */
export const PAUSE_BETWEEN_BATCHES_MS = 15

/** A sweep can stop after any batch, and the next attempt goes on from there. */
export const sweepSchedule = {
  parallelPerReceiver: 1,
  parallel: 2,
  timeoutMs: 20_000,
  leaseMs: 30_000,
  firstPauseMs: 100,
  longestPauseMs: 5000,
  shutdownGraceMs: 0,
} satisfies Partial<MessageKind>
