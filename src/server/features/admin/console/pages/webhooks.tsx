import { nameOfWebhook, type Webhook } from '../../../../config/schema/webhooks.js'
import type { Page } from '../../operations/paging.js'
import type { ShownDelivery } from '../../operations/webhooks.js'
import type { ConsolePage } from './frame.js'
import { Badge, Card, Facts, Link, List, Nothing, Scrolling, Table, Tags, When } from './parts.js'
import { consolePath } from './paths.js'

function State({ of: { state, attempts } }: { readonly of: ShownDelivery }) {
  if (state === 'delivered') return <Badge tone="good">Delivered</Badge>
  if (state === 'failed') return <Badge tone="bad">Given up</Badge>
  return attempts > 0 ? <Badge tone="warn">Retrying</Badge> : <Badge>Waiting</Badge>
}

export const webhooksPage = (
  webhooks: readonly Webhook[],
  listed: Page<ShownDelivery>,
  undelivered: boolean,
): ConsolePage => ({
  title: 'Webhooks',
  lead: 'Events that are sent to your own systems. A delivery is retried for 3 days, and kept for 30.',
  actions: (
    <>
      <Link
        look="button quiet"
        to={consolePath('/webhooks', { only: undelivered ? undefined : 'undelivered' })}
      >
        {undelivered ? 'Show all' : 'Show undelivered'}
      </Link>
      {webhooks.length > 0 && (
        <Link look="button" to={consolePath('/webhooks/resend-all')}>
          Resend undelivered
        </Link>
      )}
    </>
  ),
  content: (
    <>
      <Card title="Endpoints">
        <Table
          label="Endpoints"
          rows={webhooks}
          empty='There is none. Add one under "webhooks" in the config.'
          columns={{
            Name: nameOfWebhook,
            Server: ({ url }) => new URL(url).origin,
            Events: ({ events }) => <Tags names={events} />,
          }}
        />
      </Card>
      <List
        label="Deliveries"
        listed={listed}
        empty={undelivered ? 'Nothing is undelivered.' : 'Nothing has been sent yet.'}
        columns={{
          Event: ({ id, type }) => <Link to={consolePath('/webhooks/delivery', { id })}>{type}</Link>,
          Time: ({ createdAt }) => <When at={createdAt} />,
          Endpoint: ({ endpoint }) => endpoint,
          State: (delivery) => <State of={delivery} />,
          'Last attempt': ({ result }) => result ?? <Nothing />,
        }}
      />
    </>
  ),
})

export const deliveryPage = (delivery: ShownDelivery, canResend: boolean): ConsolePage => ({
  title: `Delivery of ${delivery.type}`,
  actions: canResend && (
    <Link look="button" to={consolePath('/webhooks/resend', { id: delivery.id })}>
      Resend
    </Link>
  ),
  warnings: canResend ? [] : ['The config no longer has this webhook, so it cannot be sent again.'],
  content: (
    <>
      <Card title="Delivery">
        <Facts
          of={{
            State: <State of={delivery} />,
            Endpoint: delivery.endpoint,
            Id: <code>{delivery.id}</code>,
            Attempts: delivery.attempts,
            'Last attempt': <When at={delivery.attemptedAt} />,
            Result: delivery.result,
          }}
        />
      </Card>
      <Card title="Body">
        <Scrolling label="Body">
          <pre class="snippet">{JSON.stringify(delivery.payload, undefined, 2)}</pre>
        </Scrolling>
      </Card>
    </>
  ),
})
