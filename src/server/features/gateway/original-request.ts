import type { HeaderList } from '../../../guard/core/reply.js'
import type { RequestView } from '../../../guard/core/request-view.js'
import { parseCertificate } from '../../../wire/certificate.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'
import { certificateHeader } from './headers.js'

/** What a proxy asks the check. */
export interface Question {
  readonly method: string
  /** What follows the check's own path, with the query. */
  readonly below: string
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
  /** The proxy's address. */
  readonly peer: string | undefined
  /** Its caller's. */
  readonly address: string
}

/** The request that the proxy is holding, as a guard's schemes read one. */
export interface OriginalRequest extends RequestView {
  /** In lower case, without a port or a last dot. */
  readonly host: string | undefined
}

type Line = Readonly<Record<'method' | 'url' | 'authority', string | undefined>>
type Reader = (header: RequestView['header'], question: Question) => Line

const forwarded: Reader = (header) => ({
  method: header('x-forwarded-method'),
  url: header('x-forwarded-uri'),
  authority: header('x-forwarded-host'),
})

/** One source each and no fallback, since a caller can send whichever headers its proxy does not overwrite. */
const readers: Readonly<Record<GatewaySettings['proxy'], Reader>> = {
  nginx: (header) => ({
    method: header('x-original-method'),
    url: header('x-original-uri'),
    authority: header('x-forwarded-host'),
  }),
  traefik: forwarded,
  caddy: forwarded,
  envoy: (header, { method, below }) => ({ method, url: below, authority: header('host') }),
}

const AUTHORITY = /^([\w-]+(?:\.[\w-]+)*|\[[\da-f:]+\])\.?(?::\d+)?$/
const neverAborted = new AbortController().signal

/** The request, or what is wrong with the proxy's account of it. */
export function readOriginal(settings: GatewaySettings, question: Question): OriginalRequest | string {
  const { proxy, forwardCertificate } = settings
  const header = (name: string) => question.headers[name]?.toString()
  const { method, url, authority } = readers[proxy](header, question)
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
    remoteAddress: question.address,
    get certificate() {
      const given = forwardCertificate && header(certificateHeader(proxy))
      return given ? parseCertificate(given) : undefined
    },
    signal: neverAborted,
    header,
    headers: (): HeaderList => Object.keys(question.headers).map((name) => [name, header(name) ?? '']),
    stream: () => null,
    bytes: async () => new Uint8Array(),
  }
}
