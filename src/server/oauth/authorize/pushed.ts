import { spendsRequestUriAtApproval } from '../../config/fapi/authorization.js'
import type { Client } from '../../config/schema/client.js'
import { newId } from '../../core/ids.js'
import { invalidRequest, OAuthError } from '../../core/oauth-error.js'
import { type Entries, Params } from '../../core/params.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { BrowserRequest } from '../../http/browser-request.js'
import type { Needs, Services } from '../../identity/services.js'
import { knownEntries, type PendingAuthorization } from '../../identity/sessions/pending-authorization.js'
import { isAnonymous } from '../../identity/throttle/anonymous-writes.js'
import { authenticateClient, credentialNames } from '../client-authentication/index.js'
import { usesBasic } from '../client-authentication/shared-secret.js'
import { invalidProof, provenKey, requireProofAlgorithm } from '../proofs/binding.js'
import { requireNonce } from '../proofs/nonce.js'
import { readCallback } from './callback.js'
import { readAuthorizeRequest } from './request.js'
import { openRequestObject } from './request-object.js'

const uriPrefix = 'urn:ietf:params:oauth:request_uri:'
const lifetime = 90
/** The user has this long to sign in and consent once the `request_uri` has been used. */
const interactionLifetime = 24 * 3600_000

const unusable = () => new OAuthError('invalid_request_uri', 'request_uri is unknown, used or expired')

/** Validates a pushed request as the authorize endpoint would, and stores it (RFC 9126 §2). */
export async function pushAuthorization(request: ProtocolRequest, services: Services): Promise<object> {
  requireNonce(services, request)
  const { client } = await authenticatePusher(request, services)
  if (isAnonymous(client)) services.anonymousWrites.admit(request.address)
  if (request.params.has('request_uri')) throw invalidRequest('request_uri cannot be pushed')
  const { entries: given, signed } = await openRequestObject(
    services,
    client,
    request.params,
    request.address,
  )
  const withClient = withParameter(knownEntries(given), 'client_id', client.clientId, () =>
    invalidRequest("client_id is another client's"),
  )
  requireProofAlgorithm(client, request)
  // A DPoP proof on the push binds the code to its key (RFC 9449 §10.1).
  const key = await provenKey(services, request)
  const entries = key
    ? withParameter(withClient, 'dpop_jkt', key, () => invalidProof('the DPoP proof is not by dpop_jkt'))
    : withClient

  const params = new Params(entries, services.settings.limits)
  await readAuthorizeRequest(services, await readCallback(services, params, request.address), params, {
    signed,
    pushed: true,
  })
  const handle = await services.store.pushedRequests.push(
    client.clientId,
    { entries, signed },
    services.clock() + lifetime * 1000,
  )
  return { request_uri: uriPrefix + handle, expires_in: lifetime }
}

/** An app may begin to push only because discovery lists the endpoint, so the log says what to do about that. */
async function authenticatePusher(request: ProtocolRequest, services: Services) {
  try {
    return await authenticateClient(request, services, { fetchesDocument: true })
  } catch (error) {
    const sentNothing = !usesBasic(request) && !credentialNames.some((name) => request.params.has(name))
    if (!(error instanceof OAuthError) || error.status === 503 || !sentNothing) throw error
    const advice = 'If the app cannot authenticate a push, set pushedAuthorization.advertise to false'
    throw new OAuthError(error.code, error.description, { reason: `${error.message}. ${advice}` })
  }
}

/** Adds a parameter, and throws `conflict` if the request already has a different value for it. */
function withParameter(entries: Entries, name: string, value: string, conflict: () => Error): Entries {
  if (entries.some((entry) => entry[0] === name && entry[1] !== value)) throw conflict()
  return [...entries.filter((entry) => entry[0] !== name), [name, value]]
}

/** Loads a pushed request, which works only once. Other query parameters are ignored (RFC 9126 §4). */
export async function spendPushed(
  { store, clock }: Needs<'store' | 'clock'>,
  client: Client,
  params: Params,
): Promise<PendingAuthorization> {
  const uri = params.required('request_uri')
  if (params.has('request')) throw invalidRequest('request and request_uri cannot both be given')
  // Fetching any other URI would allow server-side request forgery.
  if (!uri.startsWith(uriPrefix))
    throw new OAuthError('request_uri_not_supported', 'only a pushed request_uri is supported')
  const handle = uri.slice(uriPrefix.length)
  if (spendsRequestUriAtApproval(client)) {
    const found = await store.pushedRequests.find(handle, client.clientId)
    if (!found) throw unusable()
    // Each page load gets the same id and expiry, so that only one of them can ever be granted.
    return { ...found.request, pushed: { id: handle, expiresAt: found.expiresAt + interactionLifetime } }
  }
  const pushed = await store.pushedRequests.spend(handle, client.clientId)
  if (!pushed) throw unusable()
  return { ...pushed, pushed: { id: newId(), expiresAt: clock() + interactionLifetime } }
}

/** A pushed request is granted once, or the sign-in and consent URLs could replay it (RFC 9126 §7.3). */
export async function requireFirstGrant(
  { store, clock }: Needs<'store' | 'clock'>,
  client: Client,
  { pushed }: PendingAuthorization,
  browser: BrowserRequest,
): Promise<void> {
  if (!pushed) return
  const { clientId } = client
  if (pushed.expiresAt <= clock()) throw unusable()
  const isFirst = await store.pushedRequests.markGranted(pushed.id, clientId, pushed.expiresAt)
  if (spendsRequestUriAtApproval(client)) await store.pushedRequests.spend(pushed.id, clientId)
  if (!isFirst && !(await browser.followsRepeat())) throw unusable()
}
