import { awaitBriefly } from '../../wire/bounded-wait.js'
import { createDiscovery, type Metadata } from '../../wire/discovery.js'
import { FetchFailure, fetchJson, requireDocument } from '../../wire/fetch-json.js'
import { withoutFileMarks } from '../../wire/file-text.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
import { keepsBackgroundWork } from '../../wire/runtime/host.js'
import type { Unavailable } from '../core/scheme.js'
import type { Claims } from './claim-mapping.js'
import { unavailable } from './token-caller.js'
import type { TokenSettings } from './token-options.js'

export interface EndpointSetup extends TokenSettings {
  readonly authority: string
  readonly issuer: string | undefined
  readonly clientId: string
  readonly secret: string
  /** Default: `access_token`. */
  readonly tokenTypeHint?: string
}

export interface Introspected {
  readonly state: 'introspected'
  readonly issuer: string
  /** The introspection response (RFC 7662 §2.2). */
  readonly body: Claims
  /** postern keeps the reason for a refusal under this id. */
  readonly requestId?: string | undefined
}

export const notActive = (what: string, requestId: string | undefined): string =>
  `the authority says that the ${what} is not active${requestId ? ` (its request id is ${requestId})` : ''}`

export interface IntrospectionEndpoint {
  introspect(token: string): Promise<Introspected | Unavailable>
  /** Whether the authority responds, and accepts this API's secret. */
  ready(): Promise<boolean>
}

/** In an outage, requests fail at once. After each pause, one request is let through to try the authority again. */
export function createIntrospectionEndpoint(setup: EndpointSetup): IntrospectionEndpoint {
  const { authority, clock, onFetch, maxIntrospections } = setup
  const withMetadata = createDiscovery(setup)
  let outage: { readonly failure: FetchFailure; readonly retryAt: number } | undefined
  let hasResponded = false
  const inFlight = new Set<{ readonly begunAt: number }>()

  /** An attempt whose request an edge runtime dropped never ends, so it stops counting when it must have timed out. */
  function underWay(): number {
    if (keepsBackgroundWork) return inFlight.size
    // An attempt fetches the discovery document at most once, and then the answer.
    for (const each of inFlight) if (clock() - each.begunAt > 2 * setup.timeoutMs) inFlight.delete(each)
    return inFlight.size
  }

  async function attempt(token: string): Promise<Introspected | Unavailable> {
    const own = { begunAt: clock() }
    inFlight.add(own)
    try {
      const introspected = await withMetadata((metadata) => post(token, metadata, setup))
      outage = undefined
      hasResponded = true
      onFetch({ what: 'introspection', authority, ok: true })
      return introspected
    } catch (failure) {
      if (!(failure instanceof FetchFailure)) throw failure
      outage = { failure, retryAt: clock() + RETRY_PAUSE_SECONDS * 1000 }
      onFetch({ what: 'introspection', authority, ok: false, reason: failure.message })
      return unavailable(failure.message)
    } finally {
      inFlight.delete(own)
    }
  }

  async function introspect(token: string): Promise<Introspected | Unavailable> {
    if (!outage) {
      if (underWay() < maxIntrospections) return attempt(token)
      return unavailable(`${maxIntrospections} introspections are under way, which is maxIntrospections`)
    }
    const { failure, retryAt } = outage
    if (underWay() > 0 || clock() < retryAt) return unavailable(failure.message)
    if (failure.code !== 'timed_out') return attempt(token)
    return (await awaitBriefly(attempt(token))) ?? unavailable(failure.message)
  }

  // An API that is not ready is sent no requests, so the probe itself has to find out that the outage is over.
  const ready = async () =>
    (hasResponded && !outage) || (await introspect('readiness-probe')).state === 'introspected'
  return { introspect, ready }
}

/** RFC 6749 §2.3.1: the id and the secret are each form-encoded. */
export const basicAuthorization = ({
  clientId,
  secret,
}: Pick<EndpointSetup, 'clientId' | 'secret'>): string =>
  `Basic ${btoa(`${encodeURIComponent(clientId)}:${encodeURIComponent(withoutFileMarks(secret))}`)}`

/** Sends the introspection request (RFC 7662 §2.1). */
async function post(
  token: string,
  { issuer, document, endpoint }: Metadata,
  setup: EndpointSetup,
): Promise<Introspected> {
  const { clientId, secret, timeoutMs, signal, tokenTypeHint = 'access_token' } = setup
  const url = endpoint('introspection_endpoint')
  const form = new URLSearchParams({ token, token_type_hint: tokenTypeHint })
  const headers: Record<string, string> = {}
  const methods = [
    document.introspection_endpoint_auth_methods_supported ?? document.token_endpoint_auth_methods_supported,
  ].flat()
  if (methods.includes('client_secret_post') && !methods.includes('client_secret_basic')) {
    form.set('client_id', clientId)
    form.set('client_secret', withoutFileMarks(secret))
  } else {
    headers.authorization = basicAuthorization(setup)
  }

  const reply = await fetchJson(url, { form, headers, timeoutMs, signal })
  const { status, json } = reply
  if (status === 401 || json?.error === 'invalid_client' || json?.error === 'unauthorized_client') {
    throw new FetchFailure('bad_answer', url, `refused the secret of "${clientId}"`)
  }
  // Some servers reject a malformed token with these statuses. Anyone can send one, so this is not an outage.
  if (status === 400 || status === 413)
    return { state: 'introspected', issuer, body: { active: false, status } }
  const body = requireDocument(url, reply)
  if (typeof body.active !== 'boolean')
    throw new FetchFailure('bad_answer', url, 'did not say whether the token is active')
  const requestId = /^[\w-]{1,64}$/.exec(reply.headers.get('x-request-id') ?? '')?.[0]
  return { state: 'introspected', issuer, body, requestId }
}
