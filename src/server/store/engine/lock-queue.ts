/** A try resolves to this if it did not get a lock in time, and has given its connection back. */
export const locked = Symbol('locked')

export interface LockQueue {
  /** Whether this statement met a lock lately, and has not succeeded since. Then it must wait for a turn. */
  isBlocked(statement: string): boolean
  /** Calls `tryOnce` in turn with other blocked work, until it gets its locks or the timeout has passed. */
  run<Result>(
    statement: string,
    tryOnce: () => Promise<Result | typeof locked>,
    options: { readonly hasTried: boolean },
  ): Promise<Result>
}

/** The callers that wait to run one statement, each perhaps with other values. */
interface Lane {
  isBlocked: boolean
  isTrying: boolean
  callers: number
  successes: number
  /** These go first, because they may be about other rows than the locked one. */
  readonly untried: Set<() => void>
  readonly tried: Set<() => void>
}

/**
 * Work that waits for a lock waits here, where it holds no connection. At most `places` tries run at a time, and only
 * one for each statement, so the rest of the pool stays free for work that the lock does not concern.
 */
export function createLockQueue(places: number, timeoutSeconds: number): LockQueue {
  const lanes = new Map<string, Lane>()
  let free = places

  function giveTurns(): void {
    for (const lane of lanes.values()) {
      const waiting = lane.untried.size > 0 ? lane.untried : lane.tried
      const [start] = waiting
      if (!start || lane.isTrying || free === 0) continue
      waiting.delete(start)
      lane.isTrying = true
      free--
      start()
    }
  }

  function endTurn(statement: string, lane: Lane): void {
    lane.isTrying = false
    free++
    // The lane moves to the end of the map, so that lanes take turns.
    lanes.delete(statement)
    lanes.set(statement, lane)
    giveTurns()
  }

  function join(statement: string): Lane {
    const lane = lanes.get(statement) ?? {
      isBlocked: true,
      isTrying: false,
      callers: 0,
      successes: 0,
      untried: new Set(),
      tried: new Set(),
    }
    lanes.set(statement, lane)
    lane.callers++
    return lane
  }

  const timedOut = () => new Error(`a lock was not released within ${timeoutSeconds} s`)

  return {
    isBlocked: (statement) => lanes.get(statement)?.isBlocked ?? false,

    async run(statement, tryOnce, { hasTried }) {
      const lane = join(statement)
      let waiting = hasTried ? lane.tried : lane.untried
      let isLate = false
      let leave = () => {}
      let { successes } = lane
      lane.isBlocked ||= hasTried

      // A lane that moves is busy rather than blocked, so a late caller there still gets one more try.
      const timer = setInterval(() => {
        isLate = true
        if (lane.successes === successes) leave()
        successes = lane.successes
      }, timeoutSeconds * 1000)

      try {
        do {
          await new Promise<void>((start, reject) => {
            leave = () => waiting.delete(start) && reject(timedOut())
            waiting.add(start)
            giveTurns()
          })
          const result = await tryOnce().finally(() => endTurn(statement, lane))
          if (result !== locked) {
            lane.isBlocked = false
            lane.successes++
            return result
          }
          lane.isBlocked ||= waiting === lane.untried
          waiting = lane.tried
        } while (!isLate)
        throw timedOut()
      } finally {
        clearInterval(timer)
        if (--lane.callers === 0) lanes.delete(statement)
      }
    },
  }
}
