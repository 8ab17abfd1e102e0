import type { HeaderList } from '../../../guard/core/reply.js'
import type { RequestView } from '../../../guard/core/request-view.js'
import { parseCertificate } from '../../../wire/tls/certificate.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'
import { certificateHeader } from './headers.js'

/** The request that a proxy sends to the check endpoint. */
export interface CheckRequest {
  readonly method: string
  /** The part of the URL after the check's own path, including the query. */
  readonly suffix: string
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
  /** The proxy's IP address. */
  readonly peer: string | undefined
  /** The IP address of the proxy's caller. */
  readonly address: string
}

/** The request that the proxy received, in the form that a guard's schemes read. */
export interface OriginalRequest extends RequestView {
  /** The host is in lower case, without a port or a trailing dot. */
  readonly host: string | undefined
}

type RequestLine = Readonly<Record<'method' | 'url' | 'authority', string | undefined>>
type Reader = (header: RequestView['header'], checkRequest: CheckRequest) => RequestLine

const forwarded: Reader = (header) => ({
  method: header('x-forwarded-method'),
  url: header('x-forwarded-uri'),
  authority: header('x-forwarded-host'),
})

/**
 * Each proxy has one source and no fallback, because a caller can set any header that its proxy does not
 * overwrite.
 */
const readers: Readonly<Record<GatewaySettings['proxy'], Reader>> = {
  nginx: (header) => ({
    method: header('x-original-method'),
    url: header('x-original-uri'),
    authority: header('x-forwarded-host'),
  }),
  traefik: forwarded,
  caddy: forwarded,
  envoy: (header, { method, suffix }) => ({ method, url: suffix, authority: header('host') }),
}

const AUTHORITY = /^([\w-]+(?:\.[\w-]+)*|\[[\da-f:]+\])\.?(?::\d+)?$/
const neverAborted = new AbortController().signal

/** Returns the original request, or the reason why the proxy's description of it is unusable. */
export function readOriginal(
  settings: GatewaySettings,
  checkRequest: CheckRequest,
): OriginalRequest | string {
  const { proxy, forwardCertificate } = settings
  const header = (name: string) => checkRequest.headers[name]?.toString()
  const { method, url, authority } = readers[proxy](header, checkRequest)
  if (!method || !url) {
    return `the original method and URL are not where ${proxy} puts them. See "postern export ${proxy}"`
  }
  if (!/^[A-Z-]+$/.test(method)) return 'the method is not in capitals'
  const host = AUTHORITY.exec(authority?.toLowerCase() ?? '')?.[1]
  if (authority !== undefined && !host) return 'the host is not a plain name'

  const protocol = header('x-forwarded-proto')
  return {
    method,
    url,
    host,
    origin: host && protocol && `${protocol}://${authority}`,
    remoteAddress: checkRequest.address,
    get certificate() {
      const given = forwardCertificate && header(certificateHeader(proxy))
      return given ? parseCertificate(given) : undefined
    },
    signal: neverAborted,
    header,
    headers: (): HeaderList => Object.keys(checkRequest.headers).map((name) => [name, header(name) ?? '']),
    stream: () => null,
    bytes: async () => new Uint8Array(),
  }
}
