import { isIP } from 'node:net'
import { FetchFailure } from '../../../wire/fetch-json.js'
import { isSecureUrl } from '../../../wire/secure-url.js'
import type { Settings } from '../../config/schema/settings.js'
import { readCertificates } from '../keys/certificate-authorities.js'
import { sendRequest, type Transport, transportWith } from './index.js'
import { askNameServers, isPublicAddress, lookupOnly } from './public-addresses.js'

// A URL is untrusted if an organization's owner or a self-registered client supplied it, or a document at such a URL.

type OutboundSettings = Pick<Settings, 'outbound' | 'allowHttp'>

const longestUrl = 2048
const mostRedirects = 3
const redirectStatuses = [301, 302, 303, 307, 308]

/** An entry without a port allows every port of its host. */
function isAllowed({ outbound }: OutboundSettings, { protocol, hostname, host }: URL): boolean {
  return outbound.allowedHosts.some((entry) => {
    const allowed = new URL(`${protocol}//${entry}`)
    return /:\d+$/.test(entry) ? allowed.host === host : allowed.hostname === hostname
  })
}

/** Says what is wrong with an untrusted URL, as far as that shows without asking a name server. */
export function untrustedUrlProblem(settings: OutboundSettings, url: string): string | undefined {
  if (url.length > longestUrl) return `is longer than ${longestUrl} characters`
  if (!isSecureUrl(url, settings.allowHttp)) return 'must use https, and hold no password'
  const parsed = new URL(url)
  if (isAllowed(settings, parsed)) return undefined
  // The parser has already turned forms such as 0x7f.1 into a plain IP address.
  const host = parsed.hostname.replace(/^\[|\]$/g, '')
  const isPrivate = isIP(host) ? !isPublicAddress(host) : /(?:^|\.)localhost\.?$/.test(host)
  if (isPrivate) return 'is not at a public address'
  return parsed.protocol === 'https:' ? undefined : 'must use https, and hold no password'
}

const transports = new WeakMap<OutboundSettings, Transport>()

/** Like `outboundTransport`, but it connects only to public addresses and to `outbound.allowedHosts`. */
export function untrustedTransport(settings: OutboundSettings): Transport {
  const transport = transports.get(settings) ?? createTransport(settings)
  transports.set(settings, transport)
  return transport
}

function createTransport(settings: OutboundSettings): Transport {
  const { lookup, ca } = settings.outbound
  const authorities = ca === undefined ? undefined : readCertificates('outbound.ca', ca).map(String)
  const toPublic = transportWith(lookupOnly(isPublicAddress, lookup ?? askNameServers))
  const toAllowed = transportWith(lookup && lookupOnly((address) => isIP(address) !== 0, lookup), authorities)
  return async (url, init) => {
    const problem = untrustedUrlProblem(settings, url)
    if (problem) throw new FetchFailure('bad_answer', url.slice(0, 200), problem)
    const transport = isAllowed(settings, new URL(url)) ? toAllowed : toPublic
    return transport(url, { ...init, redirect: 'manual' })
  }
}

/**
 * Returns the text at an untrusted URL, such as SAML metadata. It follows a few redirects, and checks each like
 * the first URL. `timeoutMs` covers them all. It rejects with a `FetchFailure`.
 */
export async function fetchUntrustedText(
  settings: OutboundSettings,
  url: string,
  { timeoutMs = 10_000, accept = '*/*' } = {},
): Promise<string> {
  const transport = untrustedTransport(settings)
  const endsAt = performance.now() + timeoutMs
  for (let redirects = 0, next = url; redirects <= mostRedirects; redirects++) {
    const limits = { timeoutMs: Math.max(1, Math.ceil(endsAt - performance.now())), transport }
    const { status, headers, text } = await sendRequest(next, { headers: { accept } }, limits)
    if (status === 200) return text
    const location = redirectStatuses.includes(status) && headers.get('location')
    if (!location || !URL.canParse(location, next))
      throw new FetchFailure('bad_answer', next, `answered with status ${status}`)
    next = new URL(location, next).href
  }
  throw new FetchFailure('bad_answer', url, `redirects more than ${mostRedirects} times`)
}
