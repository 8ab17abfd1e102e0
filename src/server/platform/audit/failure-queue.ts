import type { Actor } from '../../core/actor.js'
import type { AuditEvent, EventType, Occurrence } from '../../core/audit-event.js'
import { networkOf } from '../../core/network.js'
import { newEvent } from '../../store/engine/audit-events.js'
import type { Needs } from '../services.js'

const minute = 60_000

/** One network may use this much of a minute's allowance, so that its flood hides nobody else's failure. */
const shareOfOneNetwork = 0.1

/** How many networks a summary can tell apart, and how many it names. */
const networksCounted = 1000
const networksNamed = 5

/** What may wait while the database is away. */
const longestQueue = 5000

/** One type of failure in one minute. */
interface Tally {
  readonly since: number
  readonly byNetwork: Map<string, number>
  kept: number
  dropped: number
}

/**
 * Failures wait here and are written together, so that no request waits for one, whoever it names. Past a
 * minute's allowance they are only counted, and one event sums them up.
 */
export function createFailureQueue({ settings, store, clock }: Needs<'settings' | 'store' | 'clock'>) {
  const { failuresPerMinute } = settings.audit
  const tallies = new Map<EventType, Tally>()
  let waiting: AuditEvent[] = []

  function add(failure: Occurrence, actor: Actor): void {
    closeTallies(clock() - minute)
    const tally = tallies.get(failure.type) ?? { since: clock(), byNetwork: new Map(), kept: 0, dropped: 0 }
    tallies.set(failure.type, tally)

    const network = networkOf(actor.address ?? '').slice(0, 50)
    const earlier = tally.byNetwork.get(network) ?? 0
    if (earlier > 0 || tally.byNetwork.size < networksCounted) tally.byNetwork.set(network, earlier + 1)

    const hasRoom = tally.kept < failuresPerMinute && waiting.length < longestQueue
    if (hasRoom && earlier < failuresPerMinute * shareOfOneNetwork) {
      tally.kept++
      waiting.push(newEvent(failure, actor, clock()))
    } else tally.dropped++
  }

  function closeTallies(begunBy: number): void {
    for (const [type, tally] of tallies) {
      if (tally.since > begunBy) continue
      tallies.delete(type)
      if (tally.dropped > 0) waiting.push(newEvent(summaryOf(type, tally), { via: 'server' }, clock()))
    }
  }

  async function save(): Promise<void> {
    closeTallies(clock() - minute)
    const taken = waiting
    if (taken.length === 0) return
    waiting = []
    try {
      await store.audit.append(taken)
    } catch (error) {
      waiting = [...taken, ...waiting].slice(0, longestQueue)
      throw error
    }
  }

  return { add, save, summarizeNow: () => closeTallies(Number.POSITIVE_INFINITY) }
}

function summaryOf(type: EventType, { since, dropped, byNetwork }: Tally): Occurrence {
  const busiest = [...byNetwork].sort(([, a], [, b]) => b - a).slice(0, networksNamed)
  return {
    type: 'failures.summarized',
    details: {
      of: type,
      since: new Date(since).toISOString(),
      notKept: dropped,
      busiest: busiest.map(([network, count]) => `${network} (${count})`),
    },
  }
}
