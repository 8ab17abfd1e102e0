import { createHash } from 'node:crypto'
import { h } from 'preact'
import { render } from 'preact-render-to-string'
import type { HeaderList, Reply } from '../../guard/core/reply.js'
import type { Settings } from '../config/settings.js'
import { TEXTS, type WebPage } from '../config/web-page.js'
import { NO_STORE } from './replies.js'

const STYLE = `
:root { color-scheme: light dark; --ground: #f3f4f1; --card: #fff; --text: #1c2421; --soft: #56625d; --rule: #dfe3df; --accent: #23685a }
@media (prefers-color-scheme: dark) {
  :root { --ground: #111615; --card: #1b2220; --text: #e8edea; --soft: #a3b0aa; --rule: #2f3936; --accent: #74cdb8 }
}
* { box-sizing: border-box }
body { margin: 0; padding: clamp(1rem, 12vh, 7rem) 1rem 2rem; background: var(--ground); color: var(--text); font: 1rem/1.5 system-ui, sans-serif }
main { max-width: 26rem; margin: 0 auto; padding: clamp(1.25rem, 6vw, 2.25rem); background: var(--card); border: 1px solid var(--rule); border-radius: .875rem; box-shadow: 0 12px 32px #0000000f }
h1 { margin: 0; font-size: 1.5rem; line-height: 1.25; letter-spacing: -.01em }
p { margin: .5rem 0 1.5rem; color: var(--soft) }
a, button { display: block; width: 100%; padding: .625rem 1rem; border: 0; border-radius: .5rem; background: var(--accent); color: var(--card); font: inherit; font-weight: 600; text-align: center; text-decoration: none; cursor: pointer }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px }
`

/** The policy has no `form-action`, because Chrome would apply it to the redirect to the provider too. */
const OWN_POLICY = `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; `

export function page(
  { renderPage }: Settings,
  kind: WebPage['kind'],
  next: { readonly url: string; readonly method?: 'GET' | 'POST'; readonly target?: '_blank' },
  headers: HeaderList = [],
): Reply {
  const { label, ...texts } = TEXTS[kind]
  const content: WebPage = { kind, ...texts, action: { label, method: 'GET', ...next } }
  const replacement = renderPage?.(content)
  return {
    status: content.status,
    headers: [
      ['content-type', 'text/html; charset=utf-8'],
      ['content-security-policy', `${replacement === undefined ? OWN_POLICY : ''}frame-ancestors 'none'`],
      ['referrer-policy', 'same-origin'],
      ['x-content-type-options', 'nosniff'],
      ...NO_STORE,
      ...headers,
    ],
    body: replacement ?? html(content),
  }
}

function html({ title, message, action: { label, url, method, target } }: WebPage): string {
  const head = h('head', null, [
    h('meta', { charset: 'utf-8' }),
    h('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
    h('title', null, title),
    h('style', { dangerouslySetInnerHTML: { __html: STYLE } }),
  ])
  const action =
    method === 'GET'
      ? h('a', { href: url, target }, label)
      : h('form', { method: 'post', action: url }, h('button', { type: 'submit' }, label))
  const main = h('main', null, h('h1', null, title), h('p', null, message), action)
  return `<!doctype html>${render(h('html', { lang: 'en' }, head, h('body', null, main)))}`
}
