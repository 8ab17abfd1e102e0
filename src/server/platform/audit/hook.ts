import { messageOf } from '../../../wire/error-message.js'
import type { AuditEvent } from '../../core/audit-event.js'
import type { Needs } from '../services.js'

/** Calls the config's `events` hook later, so that the request neither waits for it nor fails with it. */
export function callEventsHook(
  { settings: { events }, log }: Needs<'settings' | 'log'>,
  event: AuditEvent,
): void {
  if (!events) return
  setImmediate(async () => {
    try {
      // The hook gets a copy, which has no undefined fields and shares nothing with the server's state.
      await events(JSON.parse(JSON.stringify(event)))
    } catch (error) {
      log.error({ eventId: event.id, reason: messageOf(error) }, 'the events hook failed')
    }
  })
}
