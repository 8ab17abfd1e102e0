import { isIPv4 } from 'node:net'
import { trustedProxies } from '../../../guard/schemes/client-certificate/trusted-proxies.js'
import { isLoopback } from '../../../wire/secure-url.js'
import type { Client } from '../../config/schema/client.js'
import type { Settings } from '../../config/schema/settings.js'
import type { Finding } from '../../core/finding.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { type Examined, error, note, warning } from './finding.js'

// This file reports these findings:
// - `plain-http`: The issuer is an `http` URL beyond loopback.
// - `http-allowed`: `allowHttp` is set.
// - `http-redirect-uri`: A redirect URI is an `http` URL beyond loopback.
// - `http-client-uri`: A client's sign-out URL, CORS origin or hand-off target is an `http` URL beyond
//   loopback.
// - `issuer-name`: `tokens.issuerName` differs from the issuer's URL.
// - `proxy-not-named`: The issuer is `https`, but neither `tls` nor `trustProxy` is set.
// - `trust-proxy-wide`: A range in `trustProxy` is wider than /24, or /64 for IPv6. If it is wider than any
//   private network, this is an error.
// - `certificate-by-header`: Client certificates are taken from a proxy's header.

export function* networkFindings({ settings }: Examined): Iterable<Finding> {
  yield* issuerFindings(settings)
  yield* issuerNameFindings(settings)
  yield* proxyFindings(settings)
}

export const isLocal = (url: string): boolean => isLoopback(new URL(url).hostname)

const isPlainHttp = (url: string | undefined): url is string =>
  url !== undefined && /^http:/i.test(url) && URL.canParse(url) && !isLocal(url)

function* issuerFindings({ issuer, allowHttp, tls, trustProxy }: Settings): Iterable<Finding> {
  if (isPlainHttp(issuer)) {
    const fix = 'Use an https issuer, with "tls" or behind a proxy, and remove allowHttp.'
    yield error('plain-http', 'issuer', 'Passwords, cookies and tokens cross the network in the clear.', fix)
  } else if (allowHttp) {
    yield warning('http-allowed', 'allowHttp', 'It permits plain HTTP beyond this machine.', 'Remove it.')
  }
  if (/^https:/i.test(issuer) && !tls && trustProxy.length === 0) {
    yield warning(
      'proxy-not-named',
      'trustProxy',
      'Something else ends TLS. If that is a proxy, all users have its address, and are throttled as one.',
      'List the proxy in trustProxy.',
    )
  }
}

function* issuerNameFindings(settings: Settings): Iterable<Finding> {
  if (issuerNameOf(settings) === settings.issuer) return
  yield warning(
    'issuer-name',
    'tokens.issuerName',
    "Discovery and tokens do not name the server's URL, so clients that follow OpenID Connect Discovery refuse " +
      'them. Client assertions that were made for another server of this name are accepted here.',
    'Have each app and API accept the URL as its issuer, then remove this.',
  )
}

function* proxyFindings({ trustProxy, mutualTls }: Settings): Iterable<Finding> {
  for (const [index, range] of trustProxy.entries()) {
    const width = widthOf(range)
    if (width === 'narrow') continue
    yield (width === 'vast' ? error : warning)(
      'trust-proxy-wide',
      `trustProxy[${index}]`,
      `Any machine in ${range} can claim any address, and so get round the limits on guessing.`,
      'Name only your proxies.',
    )
  }
  if (mutualTls?.header) {
    yield note(
      'certificate-by-header',
      'mutualTls.header',
      'A certificate is public, so whoever connects from an address in trustProxy can pass for its holder.',
      'Have the proxy overwrite this header on every request, and run nothing else at its address.',
    )
  }
}

/** A range is wide if it exceeds an ordinary subnet, and vast if it exceeds any private network. */
function widthOf(range: string): 'narrow' | 'wide' | 'vast' {
  const [address = '', prefix] = range.split('/')
  if (prefix === undefined) return 'narrow'
  const isMapped = !isIPv4(address) && trustedProxies(['::ffff:0:0/96'])(address)
  // An IPv6 range can hold all of IPv4.
  if (!isIPv4(address) && Number(prefix) <= 96 && trustedProxies([range])('::ffff:0:0')) return 'vast'

  const bits = isMapped ? Number(prefix) - 96 : Number(prefix)
  const [subnet, network] = isIPv4(address) || isMapped ? [24, 8] : [64, /^f[cd]/i.test(address) ? 7 : 32]
  if (bits >= subnet) return 'narrow'
  return bits >= network ? 'wide' : 'vast'
}

export function* clientUriFindings(client: Client, subject: string): Iterable<Finding> {
  // Only the origin is reported, because a query may hold a secret.
  const plainOrigins = (urls: readonly (string | undefined)[]) =>
    [...new Set(urls.filter(isPlainHttp).map((url) => new URL(url).origin))].join(', ')

  const forTokens = plainOrigins(client.redirectUris)
  if (forTokens) {
    const message = `Its codes or tokens are sent in the clear to ${forTokens}.`
    yield error('http-redirect-uri', subject, message, 'Use https in its redirectUris.')
  }
  const others = plainOrigins([
    ...client.postLogoutRedirectUris,
    ...client.allowedCorsOrigins,
    client.frontChannelLogoutUri,
    client.backChannelLogoutUri,
    ...(client.handoff?.targets.map(({ url }) => url) ?? []),
  ])
  if (others) {
    const message = `A sign-out address, CORS origin or hand-off target of it is plain HTTP: ${others}.`
    yield warning('http-client-uri', subject, message, 'Use https.')
  }
}
