import { hash } from 'node:crypto'
import { renderToString } from 'preact-render-to-string'
import { messageOf } from '../../wire/error-message.js'
import { type PageRequest, pageResultSchema } from '../config/schema/pages.js'
import { escapeHtml } from '../core/escape-html.js'
import type { Texts } from '../platform/i18n/index.js'
import { shownBranding, stylesheetOf } from '../ui/brand-files.js'
import { contentOf, documentOf } from '../ui/layout.js'
import type { Page, View } from '../ui/view.js'
import { type HttpResponse, noCache } from './route.js'
import type { Needs } from './services.js'

/** A CSP source cannot name an IPv6 address, so such a URL is allowed by its scheme. */
function sourcesOf(origins: readonly string[] = []): string {
  const sources = origins
    .map((url) => new URL(url))
    .map(({ origin, protocol }) => (/^https?:\/\/[\w.:-]+$/.test(origin) ? origin : protocol))
  return [...new Set(sources)].join(' ')
}

export function contentSecurityPolicy(
  { script, callsServer, formLeavesSite, images, frames, framedBy }: Page,
  { allowsFonts = false } = {},
): string {
  return [
    "default-src 'none'",
    "style-src 'self'",
    `img-src 'self' data: ${sourcesOf(images)}`.trim(),
    allowsFonts && "font-src 'self' data:",
    "base-uri 'none'",
    framedBy !== 'anyone' && `frame-ancestors ${sourcesOf(framedBy) || "'none'"}`,
    frames?.length && `frame-src ${sourcesOf(frames)}`,
    script && `script-src 'sha256-${hash('sha256', script, 'base64')}'`,
    callsServer && "connect-src 'self'",
    // Chrome applies form-action to every redirect after a POST, the client's own included.
    !formLeavesSite && "form-action 'self'",
  ]
    .filter(Boolean)
    .join('; ')
}

export const htmlHeaders = ({ framedBy }: Page, policy: string): HttpResponse['headers'] => ({
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy': policy,
  ...(!framedBy && { 'x-frame-options': 'DENY' }),
  // With no-referrer, browsers would send "Origin: null" with our own forms.
  'referrer-policy': 'same-origin',
  ...noCache,
})

type Dependencies = Needs<'settings' | 'urls' | 'log'>

export function html(services: Dependencies, view: View, texts: Texts, status = 200): HttpResponse {
  const { urls, settings } = services
  const { branding, images } = shownBranding(settings.branding, urls)
  const page = view.render({ texts, urls })
  const frame = {
    branding,
    language: texts.language,
    direction: texts.direction,
    stylesheet: urls.path('stylesheet', { v: stylesheetOf(settings.branding).version }),
  }
  const policy = contentSecurityPolicy(
    { ...page, images: [...(page.images ?? []), ...images] },
    { allowsFonts: branding.stylesheet !== undefined },
  )
  const own = replacement(services, view, page, { ...frame, contentSecurityPolicy: policy })
  return {
    status,
    headers: htmlHeaders(page, own?.contentSecurityPolicy ?? policy),
    body: own?.html ?? `<!doctype html>${renderToString(documentOf(page, frame))}`,
  }
}

/**
 * Returns the `pages` hook's version of a page. If the hook fails, the standard page is shown, so people can
 * still sign in.
 */
function replacement(
  { settings, log }: Dependencies,
  { name, data }: View,
  page: Page,
  {
    language,
    direction,
    stylesheet,
    contentSecurityPolicy,
  }: Pick<PageRequest, 'language' | 'direction' | 'stylesheet' | 'contentSecurityPolicy'>,
): { html: string; contentSecurityPolicy: string } | undefined {
  const hook = settings.pages[name]
  if (!hook) return undefined
  try {
    const made = hook({
      language,
      direction,
      stylesheet,
      title: page.title,
      // The hook gets a copy in plain values, so that it cannot reach or change the server's state.
      data: JSON.parse(JSON.stringify(data)),
      content: renderToString(contentOf(page)),
      contentSecurityPolicy,
      escapeHtml,
    })
    // A promise is refused below, but an unhandled rejection would end the process.
    if (made instanceof Promise) made.catch(() => {})
    const { data: replaced, success } = pageResultSchema.safeParse(made)
    if (!success) throw new Error('expected HTML, { html, contentSecurityPolicy } or nothing, and no promise')
    return typeof replaced === 'string' ? { html: replaced, contentSecurityPolicy } : replaced
  } catch (error) {
    log.error({ page: name, reason: messageOf(error) }, 'the pages hook failed')
    return undefined
  }
}

/** After a POST the status is 303, so that the browser never sends a password again (RFC 9700 §4.12). */
export const redirect = (
  url: string,
  method: string,
  status = method === 'POST' ? 303 : 302,
): HttpResponse => ({
  status,
  headers: {
    location: url.replace(/[^\x21-\x7e]+/g, (text) => encodeURI(Buffer.from(text).toString())),
    ...noCache,
  },
})
