import { networkCause } from '../wire/fetch-json.js'
import { ClientError } from './client-error.js'
import type { Credential, Transport } from './credential.js'
import { buffered, describe, isStream, type OutgoingRequest } from './outgoing-request.js'
import { locationOf, redirected } from './redirect.js'

const MAX_REDIRECTS = 20

/** Sends a request with its credential, follows redirects, and tries once more after a 401. */
export async function send(
  first: OutgoingRequest,
  auth: Credential | undefined,
  signal: AbortSignal,
): Promise<Response> {
  let request = auth?.signsBody ? await buffered(first) : first
  let credential = auth
  let hasRetried = false
  let redirects = 0

  while (redirects <= MAX_REDIRECTS) {
    const proof = await credential?.prove(request)
    const response = await sendOnce(request, proof?.headers ?? {}, signal, credential?.transport)

    if (response.status === 401 && proof?.discard && !hasRetried) {
      proof.discard()
      if (isStream(request.body)) return response
      hasRetried = true
      abandon(response)
      continue
    }

    const location = locationOf(request, response)
    if (location === null) return response
    abandon(response)
    request = redirected(request, response.status, location)
    redirects += 1
    // Dropped for good: another origin must not be able to steer the credential by redirecting back.
    if (request.url.origin !== first.url.origin) credential = undefined
  }
  const call = describe(first.method, first.url)
  throw new ClientError('bad_answer', `${call} was redirected more than ${MAX_REDIRECTS} times`)
}

async function sendOnce(
  { method, url, body, init, ...request }: OutgoingRequest,
  proof: Readonly<Record<string, string>>,
  signal: AbortSignal,
  transport: Transport = fetch,
): Promise<Response> {
  const headers = new Headers(request.headers)
  for (const [name, value] of Object.entries(proof)) headers.set(name, value)
  try {
    return await transport(url, {
      ...init,
      method,
      headers,
      body,
      signal,
      redirect: 'manual',
      ...{ duplex: 'half' },
    })
  } catch (cause) {
    throw new ClientError('unreachable', `${describe(method, url)} failed: ${networkCause(cause)}`, { cause })
  }
}

/** An unread body holds on to its connection. If it has already broken, there is nothing left to free. */
function abandon(response: Response): void {
  response.body?.cancel().catch(() => {})
}
