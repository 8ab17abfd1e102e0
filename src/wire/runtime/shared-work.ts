import { keepsBackgroundWork } from './host.js'

const LOOK_EVERY_MS = 10
const BEAT_EVERY_MS = 100
/** Looks are counted instead of time, so that a busy runtime's late timers are not mistaken for an ended request. */
const MOST_SILENT_LOOKS = 50

/** Waits for work that another request may have begun. */
export type Join<T> = () => Promise<T>

/**
 * Lets other requests wait for `work`, which the current request has begun and must itself await. If the runtime
 * drops that request first, each of the others gets the result of `ifAbandoned` instead.
 */
export const shareWork = <T>(work: Promise<T>, ifAbandoned: () => T | Promise<T>): Join<T> =>
  keepsBackgroundWork ? always(work) : watched(work, ifAbandoned)

const always =
  <T>(work: Promise<T>): Join<T> =>
  () =>
    work

/** Only plain values pass between the requests. The owner's timer shows that it is alive, and others look with theirs. */
function watched<T>(work: Promise<T>, ifAbandoned: () => T | Promise<T>): Join<T> {
  let outcome: PromiseSettledResult<T> | undefined
  let beats = 0
  const heartbeat = setInterval(() => beats++, BEAT_EVERY_MS)
  void Promise.allSettled([work]).then(([settled]) => {
    clearInterval(heartbeat)
    outcome = settled
  })

  return async () => {
    for (let silentLooks = 0; !outcome; ) {
      if (silentLooks === MOST_SILENT_LOOKS) return ifAbandoned()
      const beatsBefore = beats
      await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY_MS))
      silentLooks = beats === beatsBefore ? silentLooks + 1 : 0
    }
    if (outcome.status === 'rejected') throw outcome.reason
    return outcome.value
  }
}
