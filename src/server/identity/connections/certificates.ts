import { queueTemplatedMail } from '../../platform/mail/templates.js'
import type { Connection } from '../../store/repositories/organizations/connections.js'
import { ProviderFailure } from '../providers/kit/provider.js'
import type { Needs } from '../services.js'
import { expiryOf } from './provider-settings.js'

type Dependencies = Needs<'store' | 'settings' | 'clock' | 'vault' | 'urls' | 'providers'>

const hour = 3_600_000

/** A certificate counts as expiring from this long before its end. */
export const warningPeriod = 30 * 24 * hour

const checkEvery = 6 * hour
const checkedAtOnce = 10
const mostOwnersMailed = 20

export const isExpiring = ({ clock }: Needs<'clock'>, expiresAt: number | undefined): boolean =>
  expiresAt !== undefined && expiresAt < clock() + warningPeriod

/**
 * Reads the metadata of some live connections again, and warns of certificates that are about to expire. So a
 * rollover is noticed even while nobody signs in. Returns true if more may be due.
 */
export async function checkConnections(services: Dependencies): Promise<boolean> {
  const due = await services.store.connections.checkedBefore(services.clock() - checkEvery, checkedAtOnce)
  await Promise.all(due.map((connection) => check(services, connection)))
  return due.length === checkedAtOnce
}

async function check(services: Dependencies, connection: Connection): Promise<void> {
  const { connections } = services.store
  let { expiresAt } = connection
  try {
    const saml =
      connection.settings.type === 'saml' &&
      (await services.providers.find(connection.configName ?? connection.id))?.saml
    if (saml) expiresAt = expiryOf(await saml.providerMetadata())
  } catch (error) {
    if (!(error instanceof ProviderFailure)) throw error
    await connections.noteRefusal(connection.id, {
      problem: error.problem,
      reason: error.message.slice(0, 1000),
    })
  } finally {
    // A connection whose check fails must not stay first in line.
    await connections.noteCheck(connection, expiresAt)
  }
  if (expiresAt !== undefined && isExpiring(services, expiresAt))
    await warnOwners(services, connection, expiresAt)
}

/** The claim and the mails share a transaction, so each expiry is mailed exactly once. */
const warnOwners = (services: Dependencies, { id, organizationId }: Connection, expiresAt: number) =>
  services.store.transaction(async (records) => {
    const organization = await records.organizations.find(organizationId)
    if (!organization || organization.disabled || !(await records.connections.claimWarning(id, expiresAt)))
      return
    const url = services.urls.url('organizationConnection', { organization: organizationId, connection: id })
    const owners = await records.users.withIds(
      await records.memberships.ownerIds(organizationId, mostOwnersMailed),
    )
    for (const { email, emailConfirmed } of owners) {
      if (!email || !emailConfirmed) continue
      const names = { organization: organization.name }
      await queueTemplatedMail(services, records, {
        kind: 'certificateExpires',
        to: email,
        language: undefined,
        url,
        names,
      })
    }
  })
