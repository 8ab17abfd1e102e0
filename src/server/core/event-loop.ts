import { setImmediate } from 'node:timers/promises'

const longestTurnMs = 10

let turn: { readonly began: number; readonly ended: Promise<void> } | undefined

/**
 * Lets other requests run, if this turn of the event loop has been long. Awaiting alone does not do that when the
 * answer is already there, as it always is with SQLite.
 */
export function yieldIfBusy(): Promise<void> | undefined {
  const now = performance.now()
  turn ??= {
    began: now,
    ended: setImmediate().then(() => {
      turn = undefined
    }),
  }
  return now - turn.began > longestTurnMs ? turn.ended : undefined
}
