import { hash } from 'node:crypto'
import { matchesEvent, nameOfWebhook, type Webhook } from '../../config/schema/webhooks.js'
import type { AuditEvent } from '../../core/audit-event.js'
import type { Listeners, Sql } from '../engine/sql.js'
import { users } from './users.js'
import { addDeliveries, type NewDelivery, type UserSnapshot } from './webhook-deliveries.js'

async function snapshotFor(
  transaction: Sql,
  { type, userId }: AuditEvent,
): Promise<UserSnapshot | undefined> {
  if (userId === undefined || (type !== 'user.created' && type !== 'user.changed')) return undefined
  const user = await users(transaction).findById(userId)
  if (!user) return undefined
  const { id, username, email, emailConfirmed, disabled, roles, isHosted = false, fromProviders = {} } = user
  const provided = Object.values(fromProviders).flatMap(({ claims }) => Object.entries(claims))
  const claims = { ...Object.fromEntries(provided), ...user.claims }
  return { id, username, email, emailConfirmed, disabled, roles, claims, isHosted, directory: user.directory }
}

/** Queues each event for the webhooks that want it. The user is read now, because they may change before it is sent. */
export function webhookQueuing(webhooks: readonly Webhook[] = []): Listeners['beforeCommit'] {
  if (webhooks.length === 0) return undefined
  const endpoints = webhooks.map((webhook) => {
    const name = nameOfWebhook(webhook)
    return { name, suffix: hash('sha256', name).slice(0, 8), patterns: webhook.events }
  })

  return async (transaction, events) => {
    const deliveries: NewDelivery[] = []
    for (const event of events) {
      const wanting = endpoints.filter(({ patterns }) =>
        patterns.some((each) => matchesEvent(each, event.type)),
      )
      const user = wanting.length > 0 ? await snapshotFor(transaction, event) : undefined
      // The id follows from the event, so an event that is written twice is delivered under one id.
      for (const { name, suffix } of wanting)
        deliveries.push({ id: `${event.id}-${suffix}`, endpoint: name, event, user })
    }
    await addDeliveries(transaction, deliveries)
  }
}
