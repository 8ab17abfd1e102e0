import { z } from 'zod'
import { flag } from '../../../config/schema/values.js'
import { eventTypes } from '../../../core/audit-event.js'
import { deliveryStates } from '../../../store/repositories/webhook-deliveries.js'
import { listDeliveries, resendDelivery, resendUndelivered } from '../operations/webhooks.js'
import { operation } from './operation.js'
import { named, pageWith, paging, time } from './shapes.js'

const delivery = z.object({
  id: z.string().describe('The webhook-id header'),
  endpoint: z.string(),
  type: z.enum(eventTypes),
  state: z.enum(deliveryStates),
  attempts: z.int(),
  result: z.string().optional().describe('What the last attempt ended in'),
  createdAt: time,
  attemptedAt: time.optional(),
  payload: z.looseObject({ type: z.string() }),
})

export const webhookOperations = [
  operation('GET', '/webhook-deliveries', {
    id: 'listWebhookDeliveries',
    policy: 'readWebhooks',
    summary: 'List the webhooks of the last 30 days, newest first',
    query: paging.extend({
      undelivered: flag.optional().describe('Only those that are waiting or have failed'),
    }),
    response: pageWith(named('WebhookDelivery', delivery)),
    handle: ({ services, query }) => listDeliveries(services, query),
  }),

  operation('POST', '/webhook-deliveries/resend', {
    id: 'resendUndeliveredWebhooks',
    policy: 'resendWebhooks',
    summary: 'Send every waiting or failed webhook now',
    handle: ({ services }) => resendUndelivered(services),
  }),

  operation('POST', '/webhook-deliveries/{id}/resend', {
    id: 'resendWebhook',
    policy: 'resendWebhooks',
    summary: 'Send a webhook again, under the same id',
    handle: ({ services, path }) => resendDelivery(services, path.id),
  }),
]
