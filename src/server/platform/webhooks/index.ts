import { createHmac } from 'node:crypto'
import { messageOf } from '../../../wire/error-message.js'
import { withoutQuery } from '../../../wire/fetch-json.js'
import { retryAfter } from '../../../wire/retry-after.js'
import { keyOf, nameOfWebhook, type Webhook } from '../../config/schema/webhooks.js'
import { type Delivery, webhookKind } from '../../store/repositories/webhook-deliveries.js'
import { sendRequest } from '../outbound/index.js'
import { type MessageKind, RetryLater, Undeliverable } from '../outbox/message-kind.js'
import type { Needs } from '../services.js'
import { payloadOf } from './payload.js'

const TIMEOUT_MS = 15_000

/** Tells the outbox how to send webhooks (Standard Webhooks 1.0). */
export function webhookDelivery({
  settings,
  store,
  clock,
}: Needs<'settings' | 'store' | 'clock'>): MessageKind {
  const endpoints = new Map(settings.webhooks.map((webhook) => [nameOfWebhook(webhook), webhook]))

  /** Each attempt is signed anew, because receivers refuse an old timestamp. */
  function requestFor({ secret, previousSecret }: Webhook, delivery: Delivery): RequestInit {
    const body = JSON.stringify(payloadOf(delivery))
    const timestamp = String(Math.floor(clock() / 1000))
    const signatures = [secret, previousSecret ?? []]
      .flat()
      .map((each) =>
        createHmac('sha256', keyOf(each)).update(`${delivery.id}.${timestamp}.${body}`).digest('base64'),
      )
    const headers = {
      'content-type': 'application/json',
      'webhook-id': delivery.id,
      'webhook-timestamp': timestamp,
      'webhook-signature': signatures.map((signature) => `v1,${signature}`).join(' '),
    }
    return { method: 'POST', headers, body }
  }

  async function post(delivery: Delivery, signal: AbortSignal): Promise<string> {
    const webhook = endpoints.get(delivery.endpoint)
    // This is retried, because another node may already have a newer config.
    if (!webhook) throw new Error('the config has no such webhook')

    const limits = { timeoutMs: TIMEOUT_MS, signal, ignoresBody: true }
    const { status, headers } = await sendRequest(webhook.url, requestFor(webhook, delivery), limits).catch(
      (error) => {
        // The URL's path may hold a secret.
        throw new Error(messageOf(error).replace(withoutQuery(webhook.url), 'the endpoint'))
      },
    )
    const result = `status ${status}`
    if (status === 410) throw new Undeliverable(result)
    if (status >= 300) throw new RetryLater(result, retryAfter(headers))
    return result
  }

  return {
    name: webhookKind,
    receiverField: 'webhook',
    async send({ id }, signal) {
      const delivery = await store.webhookDeliveries.find(id)
      if (!delivery) throw new Undeliverable('it is no longer kept')
      if (delivery.state === 'delivered') return
      const result = await post(delivery, signal).catch(async (error) => {
        await store.webhookDeliveries.recordAttempt(id, messageOf(error), false)
        throw error
      })
      await store.webhookDeliveries.recordAttempt(id, result, true)
    },
    parallelPerReceiver: 4,
    parallel: 100,
    timeoutMs: TIMEOUT_MS + 1000,
    leaseMs: 2 * TIMEOUT_MS,
    firstPauseMs: 5000,
    longestPauseMs: 3600_000,
    shutdownGraceMs: 2000,
  }
}
