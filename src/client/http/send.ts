import { stepUpIn } from '../../wire/challenges/step-up.js'
import { networkCause } from '../../wire/fetch-json.js'
import { inBrowser } from '../../wire/runtime/host.js'
import { ClientError } from '../core/client-error.js'
import type { Credential, Proof, Transport } from '../core/credential.js'
import { describe, isStream, type OutgoingRequest } from '../core/outgoing-request.js'
import { locationOf, redirected } from './redirect.js'

const MAX_REDIRECTS = 20

/** The state that all attempts of one call share. */
export interface CallState {
  readonly auth: Credential | undefined
  readonly transport: Transport | undefined
  /** A call gets one new token, however many attempts it has. */
  hasRenewed: boolean
  /** The server that is blamed if the call times out now. */
  waitsFor: ClientError['source']
}

const stepUpOf = ({ status, headers }: Response) => stepUpIn(status, headers.get('www-authenticate'))

/** Sends a request with its credential, follows redirects, and tries once more after a 401. */
export async function send(first: OutgoingRequest, state: CallState, signal: AbortSignal): Promise<Response> {
  let request = first
  let credential = state.auth
  let hasRetriedProof = false
  let redirects = 0

  function shouldResend(response: Response, proof: Proof): boolean {
    if (proof.needsRetry?.(response)) {
      const isFirst = !hasRetriedProof
      hasRetriedProof = true
      return isFirst
    }
    if (response.status !== 401 || !proof.discard || state.hasRenewed) return false
    // The token is good, and a refreshed one would tell of the same sign-in (RFC 9470 §6.1).
    if (stepUpOf(response)) return false
    proof.discard()
    state.hasRenewed = true
    return true
  }

  while (redirects <= MAX_REDIRECTS) {
    signal.throwIfAborted()
    state.waitsFor = 'authority'
    const proof = await credential?.prove(request)
    state.waitsFor = 'api'
    const response = await sendOnce(request, proof, signal, credential?.transport ?? state.transport)

    // A write that was redirected to a GET has been carried out, so the user must not be asked to send it again.
    const stepUp = request.method === first.method && stepUpOf(response)
    if (stepUp && proof?.stepUpError) {
      discardBody(response)
      throw proof.stepUpError(stepUp)
    }
    if (proof && shouldResend(response, proof) && !isStream(request.body)) {
      discardBody(response)
      continue
    }

    const location = locationOf(request, response)
    if (location === null) return response
    discardBody(response)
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
export function discardBody(response: Response): void {
  if (!response.bodyUsed) response.body?.cancel().catch(() => {})
}
