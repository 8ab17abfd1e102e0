import type { Needs } from '../services.js'
import { draftOf } from './connections.js'
import { endSignInsIn, removeConnectionIn } from './ending.js'

/**
 * Gives each provider that names an organization a row, with a generated id for its logins. One that has left the
 * config is turned off, and keeps its logins in case it returns. One that has moved to another organization starts afresh.
 */
export async function syncConfiguredConnections(
  services: Needs<'settings' | 'store' | 'clients' | 'clock' | 'log'>,
): Promise<void> {
  const { settings, store, log } = services
  const wanted = settings.providers.flatMap(({ type, name = type, label = name, organization }) =>
    organization && (type === 'saml' || type === 'oidc')
      ? { configName: name.toLowerCase(), organizationId: organization, settings: { type, label } }
      : [],
  )
  if (wanted.length === 0 && (await store.connections.configured()).length === 0) return

  await store.withLock(async (records) => {
    const { connections, organizations } = records
    for (const row of await connections.configured()) {
      const now = wanted.find(({ configName }) => configName === row.configName)
      if (now && (now.organizationId !== row.organizationId || now.settings.type !== row.settings.type)) {
        await removeConnectionIn(services, records, row)
      } else if (now && (row.state !== 'live' || row.settings.label !== now.settings.label)) {
        await connections.update(row, { ...row, settings: now.settings, state: 'live' }, ['config'])
      } else if (!now && row.state === 'live') {
        const off = { ...row, state: 'disabled', isRequired: false, version: row.version + 1 } as const
        await connections.update(row, off, ['config'])
        await endSignInsIn(services, records, row)
      }
    }
    for (const { configName, organizationId, settings } of wanted) {
      if (await connections.findConfigured(configName)) continue
      if (await organizations.lock(organizationId)) {
        await connections.add({ ...draftOf(services, organizationId, settings), configName, state: 'live' })
      } else {
        const about = { provider: configName, organization: organizationId }
        log.warn(about, 'this provider signs nobody in: create its organization, and then restart')
      }
    }
  })
}
