import { setTimeout as delay } from 'node:timers/promises'
import type { Settings } from '../config/settings.js'
import type { Renewals } from './resume.js'

const CHECK_EVERY_MS = 2_000

/**
 * Calls `onEnd` once a session has ended or cannot be checked, and returns a function that stops watching. It asks the
 * store, because the session may end on another instance.
 */
export function watchSession(
  id: string,
  onEnd: () => void,
  { settings, recheck }: Renewals & { readonly settings: Settings },
  closing: AbortSignal,
): () => void {
  let isWatching = true

  async function untilEnded(): Promise<void> {
    do await delay(CHECK_EVERY_MS, undefined, { ref: false })
    while (isWatching && !closing.aborted && (await recheck(id)))
  }

  const report = (error: unknown) => settings.report('session', error)
  void untilEnded()
    .catch(report)
    .then(() => isWatching && onEnd())
    .catch(report)
  return () => {
    isWatching = false
  }
}
