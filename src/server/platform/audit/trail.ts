import { messageOf } from '../../../wire/error-message.js'
import type { Actor } from '../../core/actor.js'
import type { AuditEvent, Occurrence } from '../../core/audit-event.js'
import type { EventPage, EventQuery, HourlyCount } from '../../store/repositories/audit.js'
import type { Needs } from '../services.js'
import { createFailureQueue } from './failure-queue.js'
import { type Counted, createHourlyCounts } from './hourly-counts.js'

/** A running node's side of the audit trail. Changes are recorded by the store; this has what waits in memory. */
export interface AuditTrail {
  /** Newest first. */
  search(query: EventQuery): Promise<EventPage>
  /** Why a request was refused, on whichever node. `details` has `path`, `status`, `error` and `reason`. */
  findFailure(requestId: string): Promise<AuditEvent | undefined>
  /** The latest hours, this one last, with none left out. */
  hourlyCounts(hours: number): Promise<HourlyCount[]>

  count(what: Counted): void
  /** Never waits and never throws. */
  recordFailure(failure: Occurrence, actor: Actor): void
  /** Writes what this node holds in memory. */
  flush(): Promise<void>
  /** Applies the retention and the limit on failures. True if there is more to do. */
  prune(): Promise<boolean>
  stop(): Promise<void>
}

/** How long a failure waits for others to share its write. */
const gatheringTime = 500
const batch = 500

export function createAuditTrail(services: Needs<'settings' | 'store' | 'clock' | 'log'>): AuditTrail {
  const { settings, store, clock, log } = services
  const counts = createHourlyCounts(services)
  const failures = createFailureQueue(services)
  let flushed = Promise.resolve()
  let timer: NodeJS.Timeout | undefined

  /** One at a time, so that a reader who has waited for its own has waited for all. */
  function flush(): Promise<void> {
    clearTimeout(timer)
    timer = undefined
    flushed = flushed
      .then(failures.save)
      .then(counts.save)
      .catch((error) => log.error({ reason: messageOf(error) }, 'failures and counts are not saved yet'))
    return flushed
  }

  async function search(query: EventQuery): Promise<EventPage> {
    await flush()
    return store.audit.search(query)
  }

  return {
    search,
    flush,
    count: (what) => counts.add(what),

    async findFailure(requestId) {
      const { events } = await search({ requestId, limit: 100 })
      return events.find(({ type }) => type === 'request.refused' || type === 'sign-in.failed')
    },

    async hourlyCounts(hours) {
      await flush()
      return counts.latest(hours)
    },

    recordFailure(failure, actor) {
      counts.add('failures')
      failures.add(failure, actor)
      timer ??= setTimeout(flush, gatheringTime).unref()
    },

    async prune() {
      const { retention, maxFailures } = settings.audit
      const moreAreOld = await store.audit.deleteOlderThan(clock() - retention * 1000, batch)
      return (await store.audit.trimFailures(maxFailures, batch)) || moreAreOld
    },

    stop() {
      failures.summarizeNow()
      return flush()
    },
  }
}
