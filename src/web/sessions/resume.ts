import { setTimeout as delay } from 'node:timers/promises'
import { messageOf, Outage } from '../core/failure.js'
import { within } from '../core/within.js'
import { mustRenew, shouldRenew } from './freshness.js'
import { withLease } from './lease.js'
import { type RenewalParts, renew } from './renew.js'
import type { LiveSession } from './session.js'

const POLL_MS = 50
/** How long requests wait for a renewal that they could do without. */
const COURTESY_MS = 2_000

interface Renewal {
  readonly done: Promise<true>
  readonly doneOrSlow: Promise<unknown>
}

export type Resume = (id: string | undefined) => Promise<LiveSession | undefined>

/**
 * Finds a cookie's session, renewed if that is due, or rejects with an `Outage`. Requests to one instance
 * share a renewal, and instances take turns by a lease, so a refresh token is presented once.
 */
export function createResume(parts: RenewalParts): Resume {
  const { settings, sessions, closing } = parts
  const { store, realm, clock, refreshWaitMs } = settings
  const underWay = new Map<string, Renewal>()

  const isDue = (session: LiveSession | undefined): session is LiveSession =>
    session !== undefined && shouldRenew(session, settings) && clock() >= (session.setback?.until ?? 0)

  async function renewOnce(id: string): Promise<void> {
    const renewIfDue = async () => {
      // Read under the lease, since whoever held it before may have done the work.
      const session = await sessions.find(id)
      if (isDue(session)) await renew(session, parts)
    }
    const lease = `${realm}:renewal:${sessions.handleOf(id)}`
    while (!closing.aborted && !(await withLease(store, lease, renewIfDue))) await delay(POLL_MS)
  }

  function join(id: string): Renewal {
    const known = underWay.get(id)
    if (known) return known
    const done = renewOnce(id)
      .catch((error) => settings.report('renewal', messageOf(error)))
      .then(() => underWay.delete(id))
      .then(() => true as const)
    const renewal = { done, doneOrSlow: within(Math.min(COURTESY_MS, refreshWaitMs), done) }
    underWay.set(id, renewal)
    return renewal
  }

  return async (id) => {
    const found = await sessions.find(id)
    if (!found) return undefined
    await sessions.touch(found)

    let session: LiveSession | undefined = found
    if (isDue(found)) {
      const { done, doneOrSlow } = join(found.id)
      if (!mustRenew(found, settings)) await doneOrSlow
      else if (!(await within(refreshWaitMs, done))) {
        throw new Outage(`the session's renewal has not ended within ${refreshWaitMs} ms`)
      }
      session = await sessions.find(id)
    }
    if (!session || !mustRenew(session, settings)) return session
    throw new Outage(session.setback?.reason ?? 'the session could not be renewed')
  }
}
