import type { Client } from '../../config/schema/client.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Needs } from '../../platform/services.js'
import type { Records } from '../../store/index.js'

const lastUsePrecision = 60_000
const firstApprovalsPerHour = 100

/** An approved client is kept and audited, so one account could otherwise take every place and close registration. */
export async function admitApproval(
  { store }: Needs<'store'>,
  { clientId, selfRegistered }: Client,
  userId: string,
): Promise<void> {
  if (!selfRegistered || (await store.selfRegisteredClients.find(clientId))?.approvedAt !== undefined) return
  if (await store.rateLimits.take(`first-approvals:${userId}`, firstApprovalsPerHour)) return
  throw new OAuthError(
    'temporarily_unavailable',
    `a user can approve ${firstApprovalsPerHour} new apps an hour`,
  )
}

/** Call this when a user approves a client. From then on it never expires, because real clients keep their id. */
export async function markApproved(
  { store }: Needs<'store'>,
  { clientId, selfRegistered }: Client,
): Promise<void> {
  if (selfRegistered)
    await store.selfRegisteredClients.approve(clientId, selfRegistered.source, selfRegistered.metadata)
}

/** Call this when a self-registered client gets a token. A refresh does so in its transaction, which saves a commit. */
export const markUsed = (clients: Records['selfRegisteredClients'], { clientId }: Client): Promise<void> =>
  clients.recordUse(clientId, lastUsePrecision)
