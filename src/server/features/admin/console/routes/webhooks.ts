import {
  findDelivery,
  isConfigured,
  listDeliveries,
  resendDelivery,
  resendUndelivered,
} from '../../operations/webhooks.js'
import { consolePath } from '../pages/paths.js'
import { deliveryPage, webhooksPage } from '../pages/webhooks.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { runFormPage } from './run-form.js'

async function list({ services, paging, queryParam, show }: ConsoleContext) {
  const undelivered = queryParam('only') === 'undelivered'
  const listed = await listDeliveries(services, { ...paging, undelivered })
  return show(webhooksPage(services.settings.webhooks, listed, undelivered))
}

async function one({ services, id, show }: ConsoleContext) {
  const delivery = await findDelivery(services, id)
  return show(deliveryPage(delivery, isConfigured(services, delivery.endpoint)))
}

async function resend(context: ConsoleContext) {
  const { id, type, endpoint } = await findDelivery(context.services, context.id)
  const back = consolePath('/webhooks/delivery', { id })
  return runFormPage(context, {
    title: `Send ${type} to ${endpoint} again?`,
    warning: 'It keeps its id, so a receiver that has already handled it may ignore it.',
    submit: 'Resend',
    cancel: back,
    async save({ acting }) {
      await resendDelivery(acting, id)
      return context.done('resent', back)
    },
  })
}

function resendAll(context: ConsoleContext) {
  const back = consolePath('/webhooks', { only: 'undelivered' })
  return runFormPage(context, {
    title: 'Resend all undelivered webhooks?',
    warning: 'Those that are waiting or were given up are sent now, and retried for 3 more days.',
    submit: 'Resend all',
    cancel: back,
    async save({ acting }) {
      await resendUndelivered(acting)
      return context.done('resent', back)
    },
  })
}

export const webhookPages: Pages = {
  '/webhooks': guarded('readWebhooks', list),
  '/webhooks/delivery': guarded('readWebhooks', one),
  '/webhooks/resend': guarded('resendWebhooks', resend),
  '/webhooks/resend-all': guarded('resendWebhooks', resendAll),
}
