import type { KeyCache } from '../../wire/key-cache.js'
import { builtin } from '../../wire/runtime/node.js'

/** The node that serves the keys can be a moment behind the one that sent the hint, and a download can fail. */
const PAUSES_MS = [200, 500, 1000, 5000]

/** Downloads the keys again, if the cache holds one that the feed says was withdrawn. It never rejects. */
export async function dropWithdrawnKey(keys: KeyCache, kid: string, closed: AbortSignal): Promise<void> {
  for (const pause of PAUSES_MS) {
    await builtin('node:timers/promises').setTimeout(pause, undefined, { ref: false })
    if (closed.aborted || !(await keys.refreshIfHeld(kid))) return
  }
}
