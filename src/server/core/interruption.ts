import { constants } from 'node:os'
import { setImmediate as nextTurn } from 'node:timers/promises'

const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

/**
 * Runs a command's `work`, and calls `cleanUp` if a signal ends the process meanwhile. Node handles a signal only
 * between turns of its event loop, so long work must call `allowInterruption` often.
 */
export async function onInterruption<Result>(
  cleanUp: () => void,
  work: () => Promise<Result>,
): Promise<Result> {
  function end(signal: (typeof signals)[number]): void {
    // Another listener has taken charge of this signal, so the work goes on.
    if (process.listenerCount(signal) > 1) return
    cleanUp()
    process.off(signal, end).kill(process.pid, signal)
    // The first process of a container ignores signals that it does not handle.
    process.exit(128 + constants.signals[signal])
  }

  for (const signal of signals) process.on(signal, end)
  try {
    return await work()
  } finally {
    await allowInterruption()
    for (const signal of signals) process.off(signal, end)
  }
}

/** Lets Node handle a signal that has arrived. The first turn may end before the event loop has polled. */
export async function allowInterruption(): Promise<void> {
  await nextTurn()
  await nextTurn()
}
