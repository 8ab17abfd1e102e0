import { messageOf } from '../../../wire/error-message.js'
import type { Actor } from '../../core/actor.js'
import type { AuditEvent, Occurrence } from '../../core/audit-event.js'
import type { EventPage, EventQuery, HourlyCount } from '../../store/repositories/audit.js'
import type { Needs } from '../services.js'
import { createFailureQueue } from './failure-queue.js'
import { type Counted, createHourlyCounts } from './hourly-counts.js'

/** Searches the audit trail, and buffers failures and counts. The store itself records all other events. */
export interface AuditTrail {
  /** Returns the newest events first. */
  search(query: EventQuery): Promise<EventPage>
  /** Finds why any node refused a request. `details` has `path`, `status`, `error` and `reason`. */
  findFailure(requestId: string): Promise<AuditEvent | undefined>
  /** Returns the counts of each of the latest hours, ending with the current one. */
  hourlyCounts(hours: number): Promise<HourlyCount[]>

  count(what: Counted): void
  /** This returns at once and never throws. */
  recordFailure(failure: Occurrence, actor: Actor): void
  /** Writes what this node holds in memory. */
  flush(): Promise<void>
  /** Applies the retention period and the limit on failures. Returns true if there is more to delete. */
  prune(): Promise<boolean>
  stop(): Promise<void>
}

/** How long a failure stays in the buffer, so that several can share one write. */
const flushDelay = 500
const batch = 500

export function createAuditTrail(services: Needs<'settings' | 'store' | 'clock' | 'log'>): AuditTrail {
  const { settings, store, clock, log } = services
  const counts = createHourlyCounts(services)
  const failures = createFailureQueue(services)
  let flushed = Promise.resolve()
  let timer: NodeJS.Timeout | undefined

  /** Flushes run in order, so once one has finished, all earlier ones have too. */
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
      timer ??= setTimeout(flush, flushDelay).unref()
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
