import {
  type ConnectionChange,
  type ConnectionSettings,
  connectionLimits,
  type NewConnection,
} from '../../config/schema/connections.js'
import { newConnectionId } from '../../core/ids.js'
import { type FaultCode, InvalidInput } from '../../core/invalid-input.js'
import type { Records } from '../../store/index.js'
import type { Connection } from '../../store/repositories/organizations/connections.js'
import type { ProviderMetadata } from '../../store/repositories/saml.js'
import {
  lockOrganization,
  type OrganizationServices,
  requireOrganization,
  type Target,
} from '../organizations/access.js'
import type { Needs } from '../services.js'
import { endSignInsIn, removeConnectionIn } from './ending.js'
import { checkChange, withSettings } from './provider-settings.js'

// The owners' pages, their JSON, the admin API and the console all change connections through these functions.

type Dependencies = OrganizationServices & Needs<'clients' | 'vault'>

/** An owner who came through a connection must not break or end it, because they may have no other way in. */
export interface ConnectionTarget extends Target {
  readonly usedConnectionId?: string | undefined
}

const refuse = (field: string, code: FaultCode, limit?: number) =>
  new InvalidInput([{ field, code, ...(limit && { limit }) }])

/** The id is generated, so a new connection can never inherit the logins of another. */
export const draftOf = (
  { clock }: Needs<'clock'>,
  organizationId: string,
  settings: ConnectionSettings,
): Connection => ({
  id: newConnectionId(),
  organizationId,
  configName: undefined,
  state: 'draft',
  isRequired: false,
  version: 1,
  revision: 1,
  settings,
  sealedSecret: undefined,
  isTested: false,
  expiresAt: undefined,
  createdAt: clock(),
})

async function connectionIn(
  { connections }: Records,
  organization: { id: string },
  id: string,
): Promise<Connection> {
  const connection = await connections.find(id)
  if (connection?.organizationId !== organization.id) throw refuse('connection', 'UnknownConnection')
  return connection
}

export const requireConnection = async ({ store }: Needs<'store'>, target: Target, id: string) =>
  connectionIn(store, await requireOrganization(store, target), id)

export const listConnections = async ({ store }: Needs<'store'>, target: Target) =>
  store.connections.of((await requireOrganization(store, target)).id)

export async function createConnection(
  services: Dependencies,
  target: Target,
  { type, ...change }: NewConnection,
): Promise<Connection> {
  await requireOrganization(services.store, target)
  const provider = await checkChange(services, { ...target, type }, change)
  return services.store.transaction(async (records) => {
    const { id, name } = await lockOrganization(records, target)
    const limit = connectionLimits.perOrganization
    if ((await records.connections.of(id)).length >= limit) throw refuse('type', 'TooManyConnections', limit)
    const draft = draftOf(services, id, { type, label: name })
    await records.connections.add(draft)
    return changeIn(services, records, { target, before: draft, change, provider })
  })
}

/** Changes the settings, and then whether the connection is live and required. It is all or nothing. */
export async function changeConnection(
  services: Dependencies,
  target: ConnectionTarget,
  id: string,
  change: ConnectionChange,
): Promise<Connection> {
  const { configName, settings } = await requireConnection(services, target, id)
  const [inConfig] = Object.entries(change).filter(
    ([key, value]) => key !== 'required' && value !== undefined,
  )
  if (configName !== undefined && inConfig) throw refuse(inConfig[0], 'ConnectionInConfig')

  const provider = await checkChange(services, { ...target, type: settings.type }, change)
  const changed = await services.store.transaction(async (records) => {
    const before = await connectionIn(records, await lockOrganization(records, target), id)
    return changeIn(services, records, { target, before, change, provider })
  })
  await services.outbox?.sendDue()
  return changed
}

interface Changing {
  readonly target: ConnectionTarget
  readonly before: Connection
  readonly change: ConnectionChange
  readonly provider: ProviderMetadata | undefined
}

async function changeIn(services: Dependencies, records: Records, changing: Changing): Promise<Connection> {
  const { target, before, change, provider } = changing
  const { after: set, changed } = withSettings(services, before, change, provider)
  const wasLive = before.state === 'live'
  const { live = wasLive, required = live && before.isRequired } = change
  if (live && !wasLive) await requireReady(records, target, set)
  if (required && !live) throw refuse('required', 'ConnectionNotLive')
  if (required && !before.isRequired && !set.isTested && target.ownerId)
    throw refuse('required', 'ConnectionUntested')

  const hasEnded = wasLive && !live
  if (target.usedConnectionId === before.id && (hasEnded || set.revision !== before.revision))
    throw refuse('connection', 'ConnectionInUse')
  const state = live ? 'live' : hasEnded ? 'disabled' : before.state
  const after = { ...set, state, isRequired: required, version: before.version + (hasEnded ? 1 : 0) }
  if (live !== wasLive) changed.push('live')
  if (required !== before.isRequired) changed.push('required')

  const { metadata = null, metadataUrl } = change
  if (provider && metadataUrl) await records.saml.saveMetadata(after.id, metadataUrl, provider)
  if (changed.length > 0 || after.expiresAt !== before.expiresAt)
    await records.connections.update(before, after, changed, provider && (metadata?.trim() ?? null))
  if (hasEnded) await endSignInsIn(services, records, before)
  return after
}

/** The server's admin may skip the test, because they usually have no account at the provider. */
async function requireReady(
  { connections }: Records,
  { ownerId }: Target,
  connection: Connection,
): Promise<void> {
  const { entityId, authority, clientId } = connection.settings
  if (!entityId && !(authority && clientId)) throw refuse('live', 'ConnectionIncomplete')
  if (ownerId && !connection.isTested) throw refuse('live', 'ConnectionUntested')
  if (await connections.liveOf(connection.organizationId)) throw refuse('live', 'AnotherConnectionLive')
}

/** Its accounts stay managed, so that the next connection finds them. */
export async function deleteConnection(
  services: Dependencies,
  target: ConnectionTarget,
  id: string,
): Promise<void> {
  await services.store.transaction(async (records) => {
    const connection = await connectionIn(records, await lockOrganization(records, target), id)
    if (connection.configName !== undefined && connection.state === 'live')
      throw refuse('connection', 'ConnectionInConfig')
    if (target.usedConnectionId === id) throw refuse('connection', 'ConnectionInUse')
    await removeConnectionIn(services, records, connection)
  })
  await services.outbox?.sendDue()
}
