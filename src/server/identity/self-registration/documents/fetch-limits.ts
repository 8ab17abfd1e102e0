import { networkOf } from '../../../core/network.js'
import { createRateWindow } from '../../../core/rate-window.js'
import { HostUnavailable } from './failure.js'

/** Whose request causes a fetch. */
export interface Requester {
  /** Requests with no known IP address count as one network. */
  readonly address: string | undefined
  /** Whether a user has approved the client. */
  readonly isApproved: boolean
}

/** The narrowest comes first. A network may have more under way than a host, so that one slow host never fills it. */
const limits = [
  { scope: 'network', atOnce: 32, perMinute: { new: 100, approved: 1200 } },
  { scope: 'host', atOnce: 8, perMinute: { new: 300, approved: 1200 } },
  { scope: 'node', atOnce: 256, perMinute: { new: 3000, approved: 12_000 } },
] as const

/** Counts one fetch, or throws if a limit is reached. Call the result when the fetch has ended. */
export type AdmitFetch = (url: string, requester: Requester) => () => void

/**
 * Anyone can name any URL, so fetches are limited for each caller, for each host and in all. Nothing queues. Approved
 * clients are counted apart, so that no number of made-up URLs holds them up.
 */
export function createFetchLimits(clock: () => number): AdmitFetch {
  const [forNew, forApproved] = [createCounts('new', clock), createCounts('approved', clock)]
  return (url, { address = '', isApproved }) =>
    (isApproved ? forApproved : forNew)({
      network: networkOf(address),
      // Another port, or a final dot, is still the same host.
      host: new URL(url).hostname.replace(/\.+$/, ''),
      node: '',
    })
}

function createCounts(kind: 'new' | 'approved', clock: () => number) {
  const counters = limits.map(({ scope, atOnce, perMinute }) => ({
    scope,
    atOnce,
    perMinute: perMinute[kind],
    running: new Map<string, number>(),
    take: createRateWindow(perMinute[kind], 60, clock),
  }))

  return (keys: Record<(typeof limits)[number]['scope'], string>) => {
    const refusal = (limit: string, scope: string, retryAfterSeconds?: number) =>
      new HostUnavailable(
        `${keys.host} was not asked: the limit for ${kind} clients is ${limit} per ${scope}`,
        retryAfterSeconds,
      )

    const full = counters.find(({ scope, running, atOnce }) => (running.get(keys[scope]) ?? 0) >= atOnce)
    if (full) throw refusal(`${full.atOnce} fetches at once`, full.scope)

    const taken: { refund(): void }[] = []
    for (const { scope, take, perMinute } of counters) {
      const decision = take(keys[scope])
      if (!decision.allowed) {
        for (const earlier of taken) earlier.refund()
        throw refusal(`${perMinute} fetches a minute`, scope, decision.retryAfterSeconds)
      }
      taken.push(decision)
    }

    function addRunning(change: number) {
      for (const { scope, running } of counters) {
        const count = (running.get(keys[scope]) ?? 0) + change
        if (count > 0) running.set(keys[scope], count)
        else running.delete(keys[scope])
      }
    }
    addRunning(1)
    return () => addRunning(-1)
  }
}
