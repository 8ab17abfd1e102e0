import type { IncomingMessage } from 'node:http'
import { isLoopback } from '../wire/secure-url.js'

/** The authority gives any token to anyone who asks, so there is no option to listen elsewhere. */
export const ADDRESS = '127.0.0.1'

const PROXY_HEADERS = ['forwarded', 'via', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip']

export const isLoopbackUrl = (url: string): boolean =>
  URL.canParse(url) && /^https?:$/.test(new URL(url).protocol) && isLoopback(new URL(url).hostname)

/** Says why a request that arrived on loopback may still have come from elsewhere. */
export function remoteSign({ headers, socket }: IncomingMessage, isPage: boolean): string | undefined {
  // A site can point its own name at 127.0.0.1, and its pages are then of the same origin.
  if (![ADDRESS, 'localhost'].some((name) => headers.host === `${name}:${socket.localPort}`)) {
    return 'its Host header names another host'
  }
  if (PROXY_HEADERS.some((name) => name in headers)) return 'it came through a proxy or a tunnel'

  const senders = [headers.origin, headers.referer].filter((sender) => sender !== undefined)
  if (!senders.every(isLoopbackUrl)) return 'a page of another site sent it'
  // To a browser `localhost` is another site, and an app may withhold the referrer. So a window may open a page
  // without saying from where. That gives another site nothing, because pages redirect only to loopback.
  const opensPage = isPage && headers['sec-fetch-dest'] === 'document'
  const isUnexplained = headers['sec-fetch-site'] === 'cross-site' && senders.length === 0 && !opensPage
  return isUnexplained ? 'a page of another site may have sent it' : undefined
}
