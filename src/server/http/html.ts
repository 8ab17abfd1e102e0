import { hash } from 'node:crypto'
import { renderToString } from 'preact-render-to-string'
import type { Addresses } from '../addresses.js'
import { documentOf, type Page } from '../pages/layout.js'
import { type Answer, noCache } from './route.js'

/** A source expression cannot name an IPv6 address, so such a URL is allowed by its scheme. */
function sourcesOf(urls: readonly string[] = []): string {
  const sources = urls
    .map((url) => new URL(url))
    .map(({ origin, protocol }) => (/^https?:\/\/[\w.:-]+$/.test(origin) ? origin : protocol))
  return [...new Set(sources)].join(' ')
}

function contentSecurityPolicy({ script, formLeavesSite, images, frames, framedBy }: Page): string {
  return [
    "default-src 'none'",
    "style-src 'self'",
    `img-src 'self' data: ${sourcesOf(images)}`.trim(),
    "base-uri 'none'",
    framedBy !== 'anyone' && `frame-ancestors ${sourcesOf(framedBy) || "'none'"}`,
    frames?.length && `frame-src ${sourcesOf(frames)}`,
    script && `script-src 'sha256-${hash('sha256', script, 'base64')}'`,
    // Chrome applies form-action to every redirect after a POST, the client's own included.
    !formLeavesSite && "form-action 'self'",
  ]
    .filter(Boolean)
    .join('; ')
}

export const html = (addresses: Addresses, page: Page, status = 200): Answer => ({
  status,
  headers: {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': contentSecurityPolicy(page),
    ...(!page.framedBy && { 'x-frame-options': 'DENY' }),
    // With no-referrer, browsers would send "Origin: null" with our own forms.
    'referrer-policy': 'same-origin',
    ...noCache,
  },
  body: `<!doctype html>${renderToString(documentOf(addresses, page))}`,
})

/** After a POST it is 303, so that a browser never posts a password on (RFC 9700 §4.12). */
export const redirect = (url: string, method: string): Answer => ({
  status: method === 'POST' ? 303 : 302,
  headers: {
    location: url.replace(/[^\x21-\x7e]+/g, (text) => encodeURI(Buffer.from(text).toString())),
    ...noCache,
  },
})
