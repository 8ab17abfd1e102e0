import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import type { Needs } from '../../identity/services.js'
import { createPlatformKeys, type PlatformKeys } from '../../identity/workloads/platform-keys.js'
import { type Accepted, checkPlatformToken } from '../../identity/workloads/platform-token.js'
import { partyOf } from './party.js'
import { presentedSecret } from './shared-secret.js'

type Dependencies = Needs<'settings' | 'clock' | 'store' | 'clients'>

/** The second is from draft-ietf-oauth-spiffe-client-auth §3.1. */
const assertionTypes = ['jwt-bearer', 'jwt-spiffe'].map(
  (name) => `urn:ietf:params:oauth:client-assertion-type:${name}`,
)

/** Each node has its own cache, which is made when its first workload comes. */
const keysByNode = new WeakMap<Dependencies['clients'], PlatformKeys>()

/**
 * RFC 7523 §2.2, where the assertion is the token that a platform gave to a workload. Returns the reason to log if it
 * does not authenticate the client.
 */
export async function workloadFault(
  request: ProtocolRequest,
  services: Dependencies,
  client: RegisteredClient,
): Promise<string | undefined> {
  const { settings, clock, clients } = services
  if (!assertionTypes.includes(request.params.required('client_assertion_type')))
    return `client_assertion_type is not ${assertionTypes.join(' or ')}`
  if (presentedSecret(request).secrets.length > 0) return 'both an assertion and a secret were sent'
  const { secrets } = partyOf(client.clientId, client.clientSecrets, clock())
  const trusted = secrets.flatMap(({ federated }) => federated ?? [])
  if (trusted.length === 0) return 'every federated secret of the client has expired'

  const platformKeys = keysByNode.get(clients) ?? createPlatformKeys(services)
  keysByNode.set(clients, platformKeys)
  // `curl --data-urlencode client_assertion@file` sends the file's final line break too.
  const token = request.params.required('client_assertion').trim()
  const result = await checkPlatformToken({ settings, clock, platformKeys }, trusted, token)
  if (typeof result.claims?.sub === 'string') request.note({ workload: result.claims.sub.slice(0, 1000) })
  if ('fault' in result) return `the workload's token was refused: ${result.fault}`

  const isFirstUse = await recordUse(services, client, token, result)
  return isFirstUse || !result.federated.singleUse ? undefined : "the workload's token was used before"
}

/** A pod sends one token many times, so only the first use goes to the audit trail. Returns whether this was it. */
function recordUse(
  { settings, store }: Dependencies,
  { clientId }: RegisteredClient,
  token: string,
  { federated, claims }: Accepted,
): Promise<boolean> {
  // A token may have no `jti`. Its signature is left out, because whoever holds it can write that in other ways.
  const id = JSON.stringify([clientId, token.slice(0, token.lastIndexOf('.'))])
  const acceptedUntil = ((claims.exp ?? 0) + settings.tokens.clockTolerance) * 1000
  return store.transaction(async ({ usedIds, audit }) => {
    if (!(await usedIds.spend('assertion', id, acceptedUntil))) return false
    await audit.record({
      type: 'workload.authenticated',
      clientId,
      target: claims.sub?.slice(0, 1000),
      details: { issuer: federated.issuer, ...runOf(claims) },
    })
    return true
  })
}

/** Many jobs or pods share a subject. These claims of GitHub and Kubernetes tell which one it was. */
function runOf({ run_id, 'kubernetes.io': cluster }: Accepted['claims']) {
  const textOf = (value: unknown) => (typeof value === 'string' ? value.slice(0, 300) : undefined)
  return { run: textOf(run_id), pod: textOf(Object(Object(cluster).pod).name) }
}
