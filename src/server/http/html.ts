import { hash } from 'node:crypto'
import { renderToString } from 'preact-render-to-string'
import { messageOf } from '../../wire/error-message.js'
import { pageAnswerSchema } from '../config/schema/pages.js'
import type { Texts } from '../platform/i18n/index.js'
import { contentOf, documentOf } from '../ui/layout.js'
import { stylesheetFor } from '../ui/stylesheet.js'
import type { Page, View } from '../ui/view.js'
import { type HttpResponse, noCache } from './route.js'
import type { Needs } from './services.js'

/** A source expression cannot name an IPv6 address, so such a URL is allowed by its scheme. */
function sourcesOf(origins: readonly string[] = []): string {
  const sources = origins
    .map((url) => new URL(url))
    .map(({ origin, protocol }) => (/^https?:\/\/[\w.:-]+$/.test(origin) ? origin : protocol))
  return [...new Set(sources)].join(' ')
}

export function contentSecurityPolicy({ script, formLeavesSite, images, frames, framedBy }: Page): string {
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
  const {
    urls,
    settings: { branding },
  } = services
  const page = view.render({ texts, urls })
  const frame = {
    branding,
    language: texts.language,
    stylesheet: urls.path('stylesheet', { v: stylesheetFor(branding).version }),
  }
  const policy = contentSecurityPolicy({ ...page, images: [page.images ?? [], branding.logo ?? []].flat() })
  const own = replacement(services, view, page, { ...frame, contentSecurityPolicy: policy })
  return {
    status,
    headers: htmlHeaders(page, own?.contentSecurityPolicy ?? policy),
    body: own?.html ?? `<!doctype html>${renderToString(documentOf(page, frame))}`,
  }
}

const escapeHtml = (value: unknown) =>
  String(value ?? '').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)

/** What the `pages` hook makes of it. If the hook fails, people can still sign in by the standard page. */
function replacement(
  { settings, log }: Dependencies,
  { name, data }: View,
  page: Page,
  {
    language,
    stylesheet,
    contentSecurityPolicy,
  }: Record<'language' | 'stylesheet' | 'contentSecurityPolicy', string>,
): { html: string; contentSecurityPolicy: string } | undefined {
  const hook = settings.pages[name]
  if (!hook) return undefined
  try {
    const made = hook({
      language,
      stylesheet,
      title: page.title,
      // A copy in plain values, so that a hook can neither reach nor change anything of the server's.
      data: JSON.parse(JSON.stringify(data)),
      content: renderToString(contentOf(page)),
      contentSecurityPolicy,
      escapeHtml,
    })
    // It is refused below, but a rejection that nobody handles would end the process.
    if (made instanceof Promise) made.catch(() => {})
    const { data: answer, success } = pageAnswerSchema.safeParse(made)
    if (!success) throw new Error('expected HTML, { html, contentSecurityPolicy } or nothing, and no promise')
    return typeof answer === 'string' ? { html: answer, contentSecurityPolicy } : answer
  } catch (error) {
    log.error({ page: name, reason: messageOf(error) }, 'the pages hook failed')
    return undefined
  }
}

/** After a POST it is 303, so that a browser never posts a password on (RFC 9700 §4.12). */
export const redirect = (url: string, method: string): HttpResponse => ({
  status: method === 'POST' ? 303 : 302,
  headers: {
    location: url.replace(/[^\x21-\x7e]+/g, (text) => encodeURI(Buffer.from(text).toString())),
    ...noCache,
  },
})
