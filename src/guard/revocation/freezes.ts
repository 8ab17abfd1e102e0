const TICK_MS = 500
/** A shorter gap may be only a busy event loop. */
const SHORTEST_FREEZE_MS = 2000

/**
 * Counts the times that the process stood still, as a serverless host makes it do between requests. It reads the wall
 * clock, because a monotonic one may stand still with the process, and the app's own clock may be a test's.
 */
export function watchForFreezes() {
  let timer: NodeJS.Timeout | undefined
  let ranAt = 0
  let freezes = 0

  function count(now = Date.now()): number {
    if (!timer) return freezes
    if (now - ranAt >= SHORTEST_FREEZE_MS) freezes++
    ranAt = now
    return freezes
  }

  return {
    count,
    start(): void {
      ranAt = Date.now()
      timer = setInterval(count, TICK_MS).unref()
    },
    stop(): void {
      clearInterval(timer)
      timer = undefined
    },
  }
}
