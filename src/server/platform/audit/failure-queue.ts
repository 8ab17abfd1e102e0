import type { Actor } from '../../core/actor.js'
import type { AuditEvent, EventType, Occurrence } from '../../core/audit-event.js'
import { networkOf } from '../../core/network.js'
import { newEvent } from '../../store/engine/audit-events.js'
import type { Needs } from '../services.js'

const minute = 60_000

/** One network may use this share of a minute's limit, so that its flood does not hide other failures. */
const shareOfOneNetwork = 0.1

/** A summary counts this many networks separately, and names the busiest few. */
const networksCounted = 1000
const networksNamed = 5

/** The most events that are kept in memory while the database is down. */
const maxQueueLength = 5000

/** The counts for one type of failure in one minute. */
interface Tally {
  readonly since: number
  readonly byNetwork: Map<string, number>
  kept: number
  dropped: number
}

/**
 * Buffers failure events and writes them in batches, so that no request waits for a write and its timing
 * reveals nothing. Past a minute's limit, failures are only counted, and one event summarizes them.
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

    const hasRoom = tally.kept < failuresPerMinute && waiting.length < maxQueueLength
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
      waiting = [...taken, ...waiting].slice(0, maxQueueLength)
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
