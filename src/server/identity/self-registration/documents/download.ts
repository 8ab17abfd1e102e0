import { FetchFailure, isOutage, withoutQuery } from '../../../../wire/fetch-json.js'
import { isRecord } from '../../../../wire/options.js'
import { isOnLoopback } from '../../../../wire/secure-url.js'
import type { Settings } from '../../../config/schema/settings.js'
import { parseShallowJson } from '../../../core/shallow-json.js'
import { sendRequest, type Transport } from '../../../platform/outbound/index.js'
import { untrustedTransport, untrustedUrlProblem } from '../../../platform/outbound/untrusted-urls.js'
import { isOnDocumentHost } from '../sources.js'
import { HostUnavailable, InvalidDocument } from './failure.js'

/** The draft suggests 5 KB (§10.11), which two keys with their certificates can exceed. */
const maxBytes = 64 * 1024

export interface Download {
  readonly json: Record<string, unknown>
  readonly headers: Headers
}

const publicOnly = new WeakMap<Settings, Settings>()

/**
 * `outbound.allowedHosts` lists private hosts for single sign-on, but here anyone can name the URL (§10.7). So the list
 * counts only in development, or for a host that `documentHosts` names too.
 */
function settingsFor(settings: Settings, url: string): Settings {
  const isNamed = settings.clientRegistration?.documentHosts && isOnDocumentHost(settings, url)
  if (isNamed || isOnLoopback(settings.issuer)) return settings
  const narrowed = publicOnly.get(settings) ?? {
    ...settings,
    outbound: { ...settings.outbound, allowedHosts: [] },
  }
  publicOnly.set(settings, narrowed)
  return narrowed
}

/** Says why a client's URL is never fetched, as far as that shows without asking a name server (§10.7). */
export function unfetchableReason(settings: Settings, url: string): string | undefined {
  const problem = untrustedUrlProblem(settings, url)
  if (problem) return problem
  return isOnLoopback(url) && !isOnLoopback(settings.issuer)
    ? 'is on loopback, and this server is not'
    : untrustedUrlProblem(settingsFor(settings, url), url)
}

/** Fetches a JSON object that a client publishes (§6). It throws `HostUnavailable` or `InvalidDocument`. */
export async function download(
  settings: Settings,
  url: string,
  { accept = 'application/json', timeoutMs = 5000 } = {},
): Promise<Download> {
  // The next fetch is a minute away at least, so an open connection would only be one more that a stranger can hold.
  const init = { headers: { accept, connection: 'close' } }
  const transport = only200(untrustedTransport(settingsFor(settings, url)))
  const { headers, text } = await sendRequest(url, init, { timeoutMs, maxBytes, transport }).catch(
    ({ code, message }: FetchFailure) => {
      // A message can quote the host's certificate.
      const reason = message.slice(0, 500)
      throw code === 'bad_answer' ? new InvalidDocument(reason) : new HostUnavailable(reason)
    },
  )
  const json = objectIn(text)
  if (!json) throw new InvalidDocument(`${withoutQuery(url)} did not answer with a JSON object in UTF-8`)
  return { json, headers }
}

/** The status alone decides, so that an outage with a large error page is still taken for an outage. */
const only200 =
  (transport: Transport): Transport =>
  async (url, init) => {
    const response = await transport(url, init)
    const { status } = response
    if (status === 200) return response
    await response.body?.cancel()
    const code = isOutage(status) || status === 408 ? 'unreachable' : 'bad_answer'
    const note = response.headers.has('location') ? ', and redirects are not followed' : ''
    throw new FetchFailure(code, url, `answered with status ${status}${note}`)
  }

function objectIn(text: string): Record<string, unknown> | undefined {
  try {
    const value = parseShallowJson(text)
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}
