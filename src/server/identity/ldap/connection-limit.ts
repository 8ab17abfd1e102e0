const maxOpen = 8
const maxWaiting = 200

/** Runs `work` when a connection is free. It rejects if too many are waiting, or if `deadline` passes first. */
export type ConnectionLimit = <Result>(deadline: AbortSignal, work: () => Promise<Result>) => Promise<Result>

export function createConnectionLimit(): ConnectionLimit {
  let free = maxOpen
  const waiting = new Set<() => void>()

  function turn(deadline: AbortSignal): Promise<void> {
    if (waiting.size >= maxWaiting) throw new Error(`${maxWaiting} requests are waiting for a connection`)
    return new Promise((resolve, reject) => {
      waiting.add(resolve)
      deadline.addEventListener('abort', () => waiting.delete(resolve) && reject(deadline.reason))
    })
  }

  return async (deadline, work) => {
    if (free > 0) free--
    else await turn(deadline)
    try {
      return await work()
    } finally {
      const [next] = waiting
      if (next && waiting.delete(next)) next()
      else free++
    }
  }
}
