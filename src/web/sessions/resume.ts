import { setTimeout as delay } from 'node:timers/promises'
import { awaitAtMost } from '../../wire/bounded-wait.js'
import { messageOf } from '../../wire/error-message.js'
import { Outage } from '../core/failure.js'
import { mustRenew, shouldRenew } from './freshness.js'
import { withLease } from './lease.js'
import { findUnmarked } from './refresh-mark.js'
import { type RenewalContext, renew } from './renew.js'
import type { LiveSession } from './session.js'

const POLL_MS = 50
/** How long a request waits for a renewal when its session is still usable without it. */
const OPTIONAL_WAIT_MS = 2_000

interface Renewal {
  readonly done: Promise<true>
  readonly doneOrSlow: Promise<unknown>
}

export interface Renewals {
  /** Finds the session for a cookie, and renews it if that is due. It may reject with an `Outage`. */
  resume(id: string | undefined): Promise<LiveSession | undefined>
  /** Does the same without counting as the user's activity, so the idle timeout still comes. */
  recheck(id: string): Promise<LiveSession | undefined>
  /** Returns a promise for the end of the session's renewal, if this instance is waiting for one. */
  renewalOf(id: string | undefined): Promise<unknown> | undefined
  /** Starts no more renewals, and waits up to `refreshWaitMs` for those that are running. */
  finishRenewals(): Promise<void>
}

/**
 * Requests to one instance share a renewal, and instances take a lease first, so each refresh token is used
 * only once.
 */
export function createRenewals(context: RenewalContext): Renewals {
  const { settings, sessions } = context
  const { store, realm, clock, refreshWaitMs } = settings
  const inFlight = new Map<string, Renewal>()
  const finishing = new AbortController()

  const isDue = (session: LiveSession | undefined): session is LiveSession =>
    session !== undefined && shouldRenew(session, settings) && clock() >= (session.setback?.until ?? 0)

  async function renewOnce(id: string): Promise<void> {
    const renewIfDue = async () => {
      // Read the session again under the lease, because the previous holder may have renewed it.
      const session = await findUnmarked(sessions, id, finishing.signal)
      if (isDue(session)) await renew(session, context)
    }
    const lease = `${realm}:renewal:${sessions.handleOf(id)}`
    while (!finishing.signal.aborted && !(await withLease(store, lease, renewIfDue))) await delay(POLL_MS)
  }

  function join(id: string): Renewal {
    const known = inFlight.get(id)
    if (known) return known
    const done = renewOnce(id)
      .catch((error) => settings.report('renewal', messageOf(error)))
      .then(() => inFlight.delete(id))
      .then(() => true as const)
    const renewal = { done, doneOrSlow: awaitAtMost(done, Math.min(OPTIONAL_WAIT_MS, refreshWaitMs)) }
    inFlight.set(id, renewal)
    return renewal
  }

  async function resume(id: string | undefined, isActivity = true) {
    const found = await sessions.find(id)
    if (!found) return undefined
    if (isActivity) await sessions.touch(found)

    let session: LiveSession | undefined = found
    if (isDue(found)) {
      const { done, doneOrSlow } = join(found.id)
      if (!mustRenew(found, settings)) await doneOrSlow
      else if (!(await awaitAtMost(done, refreshWaitMs))) {
        throw new Outage(`the session's renewal has not ended within ${refreshWaitMs} ms`)
      }
      session = await sessions.find(id)
    }
    if (!session || !mustRenew(session, settings)) return session
    throw new Outage(session.setback?.reason ?? 'the session could not be renewed')
  }

  async function finishRenewals() {
    finishing.abort()
    await awaitAtMost(Promise.all([...inFlight.values()].map(({ done }) => done)), refreshWaitMs)
  }

  return {
    resume,
    recheck: (id) => resume(id, false),
    renewalOf(id = '') {
      if (!settings.organizations) return inFlight.get(id)?.done
      // Only the store knows which grants a cookie has, so this covers all that are being renewed.
      return inFlight.size > 0 ? Promise.all([...inFlight.values()].map(({ done }) => done)) : undefined
    },
    finishRenewals,
  }
}
