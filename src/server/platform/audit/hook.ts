import { messageOf } from '../../../wire/error-message.js'
import type { AuditEvent } from '../../core/audit-event.js'
import type { Needs } from '../services.js'

/** Calls the config's `events` hook on a later turn, so that the request neither waits for it nor fails with it. */
export function tellHook({ settings: { events }, log }: Needs<'settings' | 'log'>, event: AuditEvent): void {
  if (!events) return
  setImmediate(async () => {
    try {
      // As it would be read back: no undefined fields, and nothing shared with our own state.
      await events(JSON.parse(JSON.stringify(event)))
    } catch (error) {
      log.error({ eventId: event.id, reason: messageOf(error) }, 'the events hook failed')
    }
  })
}
