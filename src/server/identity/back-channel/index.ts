import { setTimeout as delay } from 'node:timers/promises'
import { messageOf } from '../../../wire/error-message.js'
import type { Client } from '../../config/schema/client.js'
import { newId } from '../../core/ids.js'
import { validity } from '../../platform/keys/jwt-times.js'
import type { KeyRing } from '../../platform/keys/key-ring.js'
import { signJwt } from '../../platform/keys/sign-jwt.js'
import { sendRequest } from '../../platform/outbound/index.js'
import type { Needs } from '../../platform/services.js'
import { type LogoutNotice, noticeLease } from '../../store/repositories/logout-notices.js'
import { idTokenAlgorithm } from '../clients/algorithms.js'
import type { Registry } from '../clients/registry.js'

/** How long a browser is kept waiting, so that it does not reach an app before the notice does. */
const firstTryWait = 1500
const timeout = noticeLease - 5000
const longestPause = 15 * 60_000
const giveUpAfter = 24 * 3600_000
/** The most retries that start at once. A client with as many unanswered gets no more, and so crowds out no other. */
const batch = 50

export interface BackChannel {
  /** Sends new notices in parallel, and waits a moment for them. Never fails. */
  notify(notices: readonly LogoutNotice[]): Promise<void>
  /** Starts on the notices that are due again, without waiting for their answers. */
  retryDue(): Promise<void>
  stop(): Promise<void>
}

type Dependencies = Needs<'settings' | 'store' | 'clock' | 'log'> & { keys: KeyRing; registry(): Registry }

/** OIDC Back-Channel Logout §2.5. A notice stays in the database until its client has answered it. */
export function createBackChannel(services: Dependencies): BackChannel {
  const { store, registry, clock, log } = services
  const underWay = new Map<Promise<void>, { clientId: string; attempt: AbortController }>()
  const report = (error: unknown) =>
    log.error({ reason: messageOf(error) }, 'cannot update the logout notices')

  async function deliver(notice: LogoutNotice, signal: AbortSignal): Promise<void> {
    const { id, clientId, attempts, createdAt } = notice
    const client = registry().clients.get(clientId)
    const failure = client && (await post(services, client, notice, signal))
    if (!failure) return store.logoutNotices.remove(id)

    const isFinal = failure.isRefusal || clock() - createdAt > giveUpAfter
    if (isFinal) await store.logoutNotices.remove(id)
    else await store.logoutNotices.postpone(id, clock() + Math.min(1000 * 2 ** (attempts - 1), longestPause))
    log.warn(
      { clientId, attempts, reason: failure.reason },
      isFinal ? 'logout notice given up' : 'logout notice failed',
    )
  }

  function start(notice: LogoutNotice): Promise<void> {
    const attempt = new AbortController()
    const timer = setTimeout(() => attempt.abort(new Error(`no answer in ${timeout} ms`)), timeout)
    const delivery = deliver(notice, attempt.signal)
      .catch(report)
      .finally(() => {
        clearTimeout(timer)
        underWay.delete(delivery)
      })
    underWay.set(delivery, { clientId: notice.clientId, attempt })
    return delivery
  }

  function busyClients(): string[] {
    const counts = new Map<string, number>()
    for (const { clientId } of underWay.values()) counts.set(clientId, (counts.get(clientId) ?? 0) + 1)
    return [...counts].flatMap(([clientId, count]) => (count >= batch ? clientId : []))
  }

  return {
    async notify(notices) {
      await Promise.race([Promise.all(notices.map(start)), delay(firstTryWait, undefined, { ref: false })])
    },
    async retryDue() {
      for (const notice of await store.logoutNotices.claim(batch, busyClients())) start(notice)
    },
    async stop() {
      for (const { attempt } of underWay.values()) attempt.abort(new Error('the server is stopping'))
      await Promise.all(underWay.keys())
    },
  }
}

/** What went wrong, if anything. */
async function post(services: Dependencies, client: Client, notice: LogoutNotice, signal: AbortSignal) {
  if (!client.backChannelLogoutUri) return undefined
  try {
    const body = new URLSearchParams({ logout_token: await logoutToken(services, client, notice) })
    const limits = { timeoutMs: timeout, signal, ignoresBody: true }
    const { status } = await sendRequest(client.backChannelLogoutUri, { method: 'POST', body }, limits)
    // §2.8: 400 is the client's considered answer. Anything else may be a proxy or a restart.
    return status < 300 ? undefined : { reason: `status ${status}`, isRefusal: status === 400 }
  } catch (error) {
    return { reason: messageOf(Object(error).cause ?? error), isRefusal: false }
  }
}

/** §2.4. Made anew for each attempt, so that a late one has not expired. */
const logoutToken = (services: Dependencies, client: Client, { userId, sessionId }: LogoutNotice) =>
  signJwt(services.keys.signingKey(idTokenAlgorithm(services, client)), 'logout+jwt', {
    iss: services.settings.issuer,
    ...validity(services.clock(), 300),
    aud: client.clientId,
    sub: userId,
    // Required or not: without it, the token would end the user's sessions in every browser.
    sid: sessionId,
    jti: newId(),
    events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
  })
