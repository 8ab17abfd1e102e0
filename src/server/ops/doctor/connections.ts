import type { Finding } from '../../core/finding.js'
import { warningPeriod } from '../../identity/connections/certificates.js'
import { type Examined, named, warning } from './finding.js'

// This file reports these findings:
// - `connection-certificate-expiring`: The last certificate of an organization's SAML provider expires within
//   30 days, or has expired. At most 50 are listed.

const mostListed = 50

/** The config's own SAML providers have a check of their own, which also reads their files. */
export async function* connectionFindings({ store, registry, now }: Examined): AsyncIterable<Finding> {
  if (!store || !registry.usesOrganizations) return
  const expiring = await store.connections.expiringBefore(now + warningPeriod, mostListed)
  for (const { organizationId, configName, expiresAt = now } of expiring) {
    if (configName !== undefined) continue
    const day = new Date(expiresAt).toISOString().slice(0, 10)
    yield warning(
      'connection-certificate-expiring',
      named('organization', organizationId),
      `The last certificate of its SAML provider ${expiresAt > now ? 'expires' : 'expired'} on ${day}.`,
      'Its owners are mailed once. Have them give the connection metadata with a new certificate.',
    )
  }
}
