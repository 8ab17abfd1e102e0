import type { KeyCache } from '../../wire/key-cache.js'
import { builtin } from '../../wire/runtime/node.js'

/** The node that serves the keys can be a moment behind the one that sent the hint, and a download can fail. */
const PAUSES_MS = [200, 500, 1000, 5000]

/** Downloads the keys again, if the cache holds one that the feed says was withdrawn. It never rejects. */
export async function dropWithdrawnKey(keys: KeyCache, kid: string, closed?: AbortSignal): Promise<void> {
  for (const pause of PAUSES_MS) {
    await builtin('node:timers/promises').setTimeout(pause, undefined, { ref: false })
    if (closed?.aborted || !(await keys.refreshIfHeld(kid))) return
  }
}

/** Makes the same downloads where nothing runs between requests. The requests that find one due wait for it. */
export function withdrawnKeysOnDemand(keys: KeyCache, clock: () => number) {
  /** For each withdrawn key that may still be held, the time of the next download and the pauses after it. */
  const waiting = new Map<string, { readonly dueAt: number; readonly pauses: readonly number[] }>()
  const due = () => [...waiting].filter(([, { dueAt }]) => dueAt <= clock())

  return {
    add: (kid: string) => void waiting.set(kid, { dueAt: clock(), pauses: PAUSES_MS }),
    isDue: () => waiting.size > 0 && due().length > 0,
    async drop(): Promise<void> {
      for (const [
        kid,
        {
          pauses: [pause, ...pauses],
        },
      ] of due()) {
        const isHeld = await keys.refreshIfHeld(kid)
        if (isHeld && pause) waiting.set(kid, { dueAt: clock() + pause, pauses })
        else waiting.delete(kid)
      }
    },
  }
}
