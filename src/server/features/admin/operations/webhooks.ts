import { z } from 'zod'
import { nameOfWebhook } from '../../../config/schema/webhooks.js'
import type { EventType } from '../../../core/audit-event.js'
import type { Needs } from '../../../identity/services.js'
import { payloadOf } from '../../../platform/webhooks/payload.js'
import type { Delivery } from '../../../store/repositories/webhook-deliveries.js'
import { defaultPageSize, firstOf, type Page, type PageRequest, positionIn } from './paging.js'
import { AdminRefusal } from './refusal.js'

type Dependencies = Needs<'store' | 'settings'>

export interface ShownDelivery extends Pick<Delivery, 'id' | 'endpoint' | 'state' | 'attempts' | 'result'> {
  readonly type: EventType
  readonly createdAt: Date
  readonly attemptedAt: Date | undefined
  readonly payload: object
}

function shown(delivery: Delivery): ShownDelivery {
  const { id, endpoint, state, attempts, attemptedAt, result, event } = delivery
  return {
    ...{ id, endpoint, type: event.type, state, attempts, result },
    createdAt: new Date(event.time),
    attemptedAt: attemptedAt === undefined ? undefined : new Date(attemptedAt),
    payload: payloadOf(delivery),
  }
}

/** Lists deliveries, newest first. */
export async function listDeliveries(
  { store }: Dependencies,
  {
    cursor,
    limit = defaultPageSize,
    undelivered = false,
  }: PageRequest & { readonly undelivered?: boolean | undefined },
): Promise<Page<ShownDelivery>> {
  const before = cursor ? positionIn(cursor, z.string()) : ''
  const found = await store.webhookDeliveries.list({ before, onlyUndelivered: undelivered, limit: limit + 1 })
  return firstOf(found.map(shown), limit, ({ id }) => id)
}

export async function findDelivery({ store }: Dependencies, id: string): Promise<ShownDelivery> {
  const delivery = await store.webhookDeliveries.find(id)
  if (!delivery) throw new AdminRefusal('unknown', 'There is no such delivery. They are kept for 30 days.')
  return shown(delivery)
}

export const isConfigured = ({ settings }: Dependencies, endpoint: string): boolean =>
  settings.webhooks.some((webhook) => nameOfWebhook(webhook) === endpoint)

export async function resendDelivery(services: Dependencies, id: string): Promise<void> {
  const { endpoint } = await findDelivery(services, id)
  if (!isConfigured(services, endpoint))
    throw new AdminRefusal('stale', `The config no longer has the webhook ${endpoint}.`)
  await services.store.webhookDeliveries.resend([id])
}

/** Makes every failed or waiting delivery due now, as after an endpoint's outage. */
export async function resendUndelivered(services: Dependencies): Promise<void> {
  const { webhookDeliveries } = services.store
  for (let before = ''; ; ) {
    const found = await webhookDeliveries.list({ before, onlyUndelivered: true })
    const last = found.at(-1)
    if (!last) return
    await webhookDeliveries.resend(
      found.filter(({ endpoint }) => isConfigured(services, endpoint)).map(({ id }) => id),
    )
    before = last.id
  }
}
