/**
 * A session is marked while its refresh token is at the provider. The lease alone is not enough: it runs out
 * during an outage of the store, while its holder still has the only copy of the new tokens. Another instance
 * would then send the spent token, and the provider would end the grant.
 */
import { setTimeout as delay } from 'node:timers/promises'
import { newSecret } from '../core/secrets.js'
import type { LiveSession, Session } from './session.js'
import type { Sessions } from './sessions.js'

const HEARTBEAT_MS = 2_500
const POLL_MS = 100
/** Reads are counted instead of time, because the holder can show no sign of life while the store is down. */
const READS_UNTIL_ABANDONED = 100

/** Whether the stored session still has the tokens that `session` was read with. */
export const hasTokensOf =
  ({ tokens }: Session) =>
  (current: Session): boolean =>
    current.tokens.accessToken === tokens.accessToken && current.tokens.refreshToken === tokens.refreshToken

/**
 * Runs `task` with the session marked, and keeps changing the mark to show that this instance is alive. It
 * does nothing if the session has ended, or if another instance has come first. The caller removes the mark
 * in the same write that saves the outcome.
 */
export async function withRefreshMark<T>(
  sessions: Sessions,
  session: LiveSession,
  task: () => Promise<T>,
): Promise<T | undefined> {
  const holder = newSecret()
  let beats = 0
  const mark = (condition: (current: Session) => boolean) =>
    sessions.update(session.id, { refreshMark: `${holder}.${beats++}` }, condition)
  const isUnchanged = (current: Session) =>
    hasTokensOf(session)(current) && current.refreshMark === session.refreshMark
  const isOurs = ({ refreshMark }: Session) => refreshMark?.startsWith(holder) ?? false

  if ((await mark(isUnchanged)) !== 'updated') return undefined
  const heartbeat = setInterval(() => mark(isOurs).catch(() => {}), HEARTBEAT_MS).unref()
  try {
    return await task()
  } finally {
    clearInterval(heartbeat)
  }
}

/** Reads a session once no other instance is refreshing it, or once that instance seems to have died. */
export async function findUnmarked(sessions: Sessions, id: string, signal: AbortSignal) {
  let session = await sessions.find(id)
  for (let unchanged = 0; session?.refreshMark && unchanged < READS_UNTIL_ABANDONED; ) {
    if (signal.aborted) return undefined
    const { refreshMark } = session
    await delay(POLL_MS)
    session = await sessions.find(id)
    unchanged = session?.refreshMark === refreshMark ? unchanged + 1 : 0
  }
  return session
}
