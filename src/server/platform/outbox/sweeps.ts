import { setTimeout as delay } from 'node:timers/promises'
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

/**
 * Runs at most `batches` batches, each of which returns what is left. It returns what is left after them. The caller
 * queues that as a new message, so that a time-out does not send the sweep back to its start.
 */
export async function runBatches<Rest>(
  start: Rest,
  { batches, signal }: { readonly batches: number; readonly signal: AbortSignal },
  runBatch: (rest: Rest) => Promise<Rest | undefined>,
): Promise<Rest | undefined> {
  let rest: Rest | undefined = start
  for (let count = 0; rest !== undefined && count < batches; count++) {
    await delay(PAUSE_BETWEEN_BATCHES_MS, undefined, { signal })
    rest = await runBatch(rest)
  }
  return rest
}
