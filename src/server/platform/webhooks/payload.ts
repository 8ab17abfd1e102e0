import type { Channel } from '../../core/actor.js'
import type { NewDelivery } from '../../store/repositories/webhook-deliveries.js'

const sources: Readonly<Record<Channel, string>> = {
  browser: 'sign-up',
  token: 'sign-up',
  api: 'sign-up',
  server: 'seed',
  import: 'import',
  scim: 'scim',
  console: 'admin',
  'admin-api': 'admin',
  cli: 'admin',
  code: 'admin',
}

/** The body of a webhook, in the shape that Standard Webhooks recommends. */
export function payloadOf({ event: { id, type, time, ...about }, user: snapshot }: NewDelivery): object {
  const { isHosted, directory, ...user } = snapshot ?? {}
  const source = directory ? 'directory' : isHosted ? 'user-store' : sources[about.actor.via]
  return {
    type,
    timestamp: new Date(time).toISOString(),
    data: {
      eventId: id,
      ...about,
      ...(type === 'user.created' && { source }),
      ...(snapshot && { user: { ...user, name: snapshot.claims.name } }),
    },
  }
}
