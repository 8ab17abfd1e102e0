import type { Client } from '../../config/schema/client.js'
import { newId } from '../../core/ids.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { validity } from '../../platform/keys/jwt-times.js'
import type { KeyRing } from '../../platform/keys/key-ring.js'
import { signJwt } from '../../platform/keys/sign-jwt.js'
import { sendRequest } from '../../platform/outbound/index.js'
import { type MessageKind, Undeliverable } from '../../platform/outbox/message-kind.js'
import type { Needs } from '../../platform/services.js'
import type { Records } from '../../store/index.js'
import type { Message } from '../../store/repositories/outbox.js'
import { idTokenAlgorithm } from '../clients/algorithms.js'
import { type Clients, mayHaveBackChannel } from '../clients/clients.js'
import type { Registry } from '../clients/registry.js'

const KIND = 'logout notice'
const TIMEOUT_MS = 10_000
const LEASE_MS = 15_000
const GIVE_UP_AFTER_MS = 24 * 3600_000

/** The sign-in that one app has from one session. */
export interface AppSession {
  readonly clientId: string
  readonly userId: string
  readonly sessionId: string
}

type Dependencies = Needs<'settings' | 'clock'> & { keys: KeyRing; clients: Clients; registry(): Registry }

/**
 * Queues a notice for each app that has a back channel. With `isLeased`, no node sends them for a while, so the
 * caller must pass them to `outbox.sendNow` after the transaction.
 */
export async function queueLogoutNotices(
  records: Records,
  clients: Clients,
  apps: readonly AppSession[],
  isLeased: boolean,
): Promise<Message[]> {
  const listening = new Set<string>()
  for (const clientId of new Set(apps.map((app) => app.clientId)))
    if (mayHaveBackChannel(await clients.findIn(records, clientId))) listening.add(clientId)

  const notices = apps
    .filter(({ clientId }) => listening.has(clientId))
    .map(({ clientId, userId, sessionId }) => ({
      kind: KIND,
      receiver: clientId,
      payload: JSON.stringify({ userId, sessionId }),
    }))
  return records.outbox.addAll(notices, { lifetimeMs: GIVE_UP_AFTER_MS, leaseMs: isLeased ? LEASE_MS : 0 })
}

/** Tells the outbox how to send logout notices (OpenID Connect Back-Channel Logout §2.5). */
export const logoutNoticeDelivery = (services: Dependencies): MessageKind => ({
  name: KIND,
  receiverField: 'clientId',
  async send({ receiver, payload = '' }, signal) {
    const client = await services.clients.findOrFail(receiver)
    if (!client?.backChannelLogoutUri)
      throw new Undeliverable('the client has no backChannelLogoutUri any more')

    const body = new URLSearchParams({
      logout_token: await logoutToken(services, client, JSON.parse(payload)),
    })
    const limits = { timeoutMs: TIMEOUT_MS, signal, ignoresBody: true }
    const { status } = await sendRequest(client.backChannelLogoutUri, { method: 'POST', body }, limits)
    // A client refuses a token with 400 (§2.8). Any other error may come from a proxy or a restart.
    if (status === 400) throw new Undeliverable('status 400')
    if (status >= 300) throw new Error(`status ${status}`)
  },
  parallelPerReceiver: 50,
  timeoutMs: TIMEOUT_MS,
  leaseMs: LEASE_MS,
  firstPauseMs: 1000,
  longestPauseMs: 15 * 60_000,
  shutdownGraceMs: 0,
})

/** Each attempt signs a new logout token (§2.4), so that a late attempt does not send an expired one. */
const logoutToken = (
  services: Dependencies,
  client: Client,
  { userId, sessionId }: Omit<AppSession, 'clientId'>,
) =>
  signJwt(services.keys.signingKey(idTokenAlgorithm(services, client)), 'logout+jwt', {
    iss: issuerNameOf(services.settings),
    ...validity(services.clock(), 300),
    aud: client.clientId,
    sub: userId,
    // It is sent even if the client does not require it. Without it, the user would be signed out everywhere.
    sid: sessionId,
    jti: newId(),
    events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
  })
