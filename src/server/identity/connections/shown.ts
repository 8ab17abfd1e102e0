import type { ConnectionSettings } from '../../config/schema/connections.js'
import type { Connection, TestResult } from '../../store/repositories/organizations/connections.js'
import type { Needs } from '../services.js'
import { isExpiring } from './certificates.js'

const dateOf = (time: number) => new Date(time).toISOString()

export type ShownConnection = ReturnType<typeof shownConnection>

export type ConnectionDetails = Awaited<ReturnType<typeof connectionDetails>>

/** A connection as its owners and the server's admins see it. It holds no secret. */
export function shownConnection(services: Needs<'urls' | 'clock' | 'settings'>, connection: Connection) {
  const { urls } = services
  const { id, configName, state, isRequired, isTested, expiresAt } = connection
  const { entityId: providerEntityId, ...settings }: ConnectionSettings = connection.settings
  const provider = configName ?? id
  const inConfig = services.settings.providers.find(
    ({ type, name = type }) => name.toLowerCase() === configName,
  )
  const metadataUrl = urls.url('samlMetadata', { provider })
  return {
    id,
    ...settings,
    registration: settings.registration ?? inConfig?.registration ?? 'open',
    groupRoles: settings.groupRoles ?? inConfig?.groupRoles ?? [],
    providerEntityId,
    hasClientSecret: connection.sealedSecret !== undefined,
    inConfig: configName !== undefined,
    state,
    required: isRequired,
    tested: isTested,
    certificateExpiresAt: expiresAt === undefined ? undefined : dateOf(expiresAt),
    certificateIsExpiring: isExpiring(services, expiresAt),
    /** What the provider must be told about this server. */
    setup: {
      ...(settings.type === 'saml'
        ? {
            entityId: inConfig?.entityId ?? metadataUrl,
            acsUrl: urls.url('samlAcs', { provider }),
            metadataUrl,
          }
        : { redirectUri: urls.url('providerCallback', { provider }) }),
      signInUrl: urls.url('providerStart', { provider }),
    },
    createdAt: dateOf(connection.createdAt),
  }
}

const shownTest = ({ revision, time, ...test }: TestResult, connection: Connection) => ({
  ...test,
  time: dateOf(time),
  outdated: revision !== connection.revision,
})

export async function connectionDetails(
  services: Needs<'urls' | 'clock' | 'settings' | 'store'>,
  connection: Connection,
) {
  const { connections } = services.store
  const test = await connections.lastTestOf(connection.id)
  return {
    ...shownConnection(services, connection),
    lastTest: test && shownTest(test, connection),
    refusals: (await connections.refusalsOf(connection.id)).map((each) => ({
      ...each,
      time: dateOf(each.time),
    })),
  }
}
