import { networkCause } from '../../wire/fetch-json.js'
import { ClientError } from '../core/client-error.js'
import type { Credential, Proof, Transport } from '../core/credential.js'
import { describe, isStream, type OutgoingRequest } from '../core/outgoing-request.js'
import { inBrowser } from '../core/runtime.js'
import { locationOf, redirected } from './redirect.js'

const MAX_REDIRECTS = 20

/** The state that all attempts of one call share. */
export interface Route {
  readonly auth: Credential | undefined
  readonly transport: Transport | undefined
  /** A call gets one new token, however many attempts it has. */
  hasRenewed: boolean
  /** The server that is blamed if the call times out now. */
  waitsFor: ClientError['source']
}

/** Sends a request with its credential, follows redirects, and tries once more after a 401. */
export async function send(first: OutgoingRequest, route: Route, signal: AbortSignal): Promise<Response> {
  let request = first
  let credential = route.auth
  let hasHeeded = false
  let redirects = 0

  function deservesAnotherTry(response: Response, proof: Proof): boolean {
    if (proof.heed?.(response)) {
      const isFirst = !hasHeeded
      hasHeeded = true
      return isFirst
    }
    if (response.status !== 401 || !proof.discard || route.hasRenewed) return false
    proof.discard()
    route.hasRenewed = true
    return true
  }

  while (redirects <= MAX_REDIRECTS) {
    signal.throwIfAborted()
    route.waitsFor = 'authority'
    const proof = await credential?.prove(request)
    route.waitsFor = 'api'
    const response = await sendOnce(request, proof, signal, credential?.transport ?? route.transport)

    if (proof && deservesAnotherTry(response, proof) && !isStream(request.body)) {
      abandon(response)
      continue
    }

    const location = locationOf(request, response)
    if (location === null) return response
    abandon(response)
    request = redirected(request, response.status, location)
    redirects += 1
    // The credential is dropped for good, so that another origin cannot direct it by redirecting back.
    if (request.url.origin !== first.url.origin) credential = undefined
  }
  const call = describe(first.method, first.url)
  throw new ClientError('bad_answer', `${call} was redirected more than ${MAX_REDIRECTS} times`)
}

async function sendOnce(
  request: OutgoingRequest,
  proof: Proof | undefined,
  signal: AbortSignal,
  transport: Transport = fetch,
): Promise<Response> {
  const { method, url, body, init } = request
  const added = Object.entries(proof?.headers ?? {})
  const headers = Object.fromEntries(request.headers)
  for (const [name, value] of added) headers[name.toLowerCase()] = value

  // A browser hides a redirect's target. It drops Authorization when leaving the origin, but no other header.
  const isLeftToBrowser = inBrowser && added.every(([name]) => name.toLowerCase() === 'authorization')
  const redirect = isLeftToBrowser ? (init.redirect ?? 'follow') : 'manual'

  let response: Response
  try {
    const streaming = isStream(body) && { duplex: 'half' as const }
    response = await transport(url.href, { ...init, method, headers, body, signal, redirect, ...streaming })
  } catch (cause) {
    if (signal.aborted) throw signal.reason
    if (cause instanceof ClientError) throw cause
    throw new ClientError('unreachable', `${describe(method, url)} failed: ${networkCause(cause)}`, { cause })
  }

  if (response.type === 'opaqueredirect' && init.redirect !== 'manual') {
    const problem = 'was redirected, and a browser would take this credential along'
    throw new ClientError('bad_answer', `${describe(method, url)} ${problem}`)
  }
  return response
}

/** An unread body holds on to its connection. If it has already broken, there is nothing left to free. */
export function abandon(response: Response): void {
  if (!response.bodyUsed) response.body?.cancel().catch(() => {})
}
