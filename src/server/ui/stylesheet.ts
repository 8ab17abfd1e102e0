import { readableOn, textColorOn } from '../core/brand-colors.js'

export const palette = `
:root {
  color-scheme: light dark;
  --ground: #f3f4f1;
  --card: #ffffff;
  --text: #1c2421;
  --soft: #56625d;
  --rule: #dfe3df;
  --edge: #84908b;
  --accent: #23685a;
  --button: var(--accent);
  --on-button: #ffffff;
  --danger: #b3261e;
  --danger-ground: #fcefed;
}
@media (prefers-color-scheme: dark) {
  :root {
    --ground: #111615;
    --card: #1b2220;
    --text: #e8edea;
    --soft: #a3b0aa;
    --rule: #2f3936;
    --edge: #6d7a75;
    --accent: #74cdb8;
    --on-button: #0c1f1a;
    --danger: #ffa79e;
    --danger-ground: #3a1f1c;
  }
}
`

/**
 * A double click's second click lands on the next page. If that page shows a secret once, a link or a button under the
 * pointer would take the secret away unread, so the page ignores the pointer for its first half second. So does a page
 * whose button would allow an unverified app.
 */
export const doubleClickGuard = (secret: string) => `
body:has(${secret}) :is(a, button) { animation: ignore-pointer 0.5s; }
@keyframes ignore-pointer { from, to { pointer-events: none; } }
`

const standard = `${palette}
* { box-sizing: border-box; }
body {
  margin: 0;
  padding: clamp(1rem, 12vh, 7rem) 1rem 2rem;
  background: var(--ground);
  color: var(--text);
  font: 1rem/1.5 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif;
}
main {
  max-width: 26rem;
  margin: 0 auto;
  padding: clamp(1.25rem, 6vw, 2.25rem);
  background: var(--card);
  border: 1px solid var(--rule);
  border-radius: 0.875rem;
  box-shadow: 0 1px 2px #0000000d, 0 12px 32px #0000000f;
  overflow-wrap: anywhere;
}
.brand { display: flex; gap: 0.625rem; align-items: center; margin: 0 0 1rem; font-weight: 600; }
.brand svg { height: 2rem; fill: var(--accent); }
.brand circle { fill: var(--card); }
.brand img { max-width: 60%; height: 2rem; object-fit: contain; object-position: left; }
h1 { margin: 0; font-size: 1.5rem; line-height: 1.25; letter-spacing: -0.01em; }
h2, legend { margin: 1.75rem 0 0; padding: 0; font-size: 1rem; font-weight: 600; }
.lead { margin: 0.375rem 0 0; color: var(--soft); }
.lead strong { color: var(--text); font-weight: 600; }
a { color: var(--accent); }
code { font: 0.8125rem ui-monospace, Menlo, Consolas, monospace; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }

form { display: grid; gap: 1.125rem; margin-top: 1.5rem; }
.field { display: grid; gap: 0.375rem; }
.field label { font-size: 0.9375rem; font-weight: 500; }
.field input, button, .button { width: 100%; min-height: 2.75rem; border-radius: 0.5rem; font: inherit; }
.field input { padding: 0 0.75rem; border: 1px solid var(--edge); background: none; color: inherit; }
.field textarea { width: 100%; padding: 0.5rem 0.75rem; border: 1px solid var(--edge); border-radius: 0.5rem; background: none; color: inherit; font: inherit; resize: vertical; }
.field input[type=file] { padding: 0.5rem 0.75rem; }
summary { padding: 0.5rem 0; font-weight: 500; cursor: pointer; }
details .field { margin-top: 0.75rem; }
dl.stacked { display: block; margin-top: 0.5rem; }
.stacked dd { margin: 0 0 0.5rem; }
.field input:focus-visible { outline-offset: -1px; }
.field input[aria-invalid] { border-color: var(--danger); outline-color: var(--danger); }
.error { margin: 0; color: var(--danger); font-size: 0.875rem; }
.notice { margin: 1.25rem 0 0; padding: 0.75rem 1rem; border-radius: 0.5rem; background: var(--danger-ground); color: var(--danger); }
button, .button { padding: 0.5rem 1rem; border: 1px solid var(--accent); background: var(--button); color: var(--on-button); font-weight: 600; cursor: pointer; }
button:hover, .button:hover { box-shadow: 0 0 0 2px var(--rule); }
.button { display: grid; place-items: center; margin-top: 0.75rem; text-align: center; text-decoration: none; }
button.danger { border-color: var(--danger); background: var(--danger); color: var(--card); }
button.quiet, .button.quiet { border-color: var(--edge); background: none; color: inherit; }

dl { display: grid; grid-template-columns: max-content 1fr; align-items: baseline; gap: 0.5rem 1.25rem; margin: 1.5rem 0 0; }
dt { color: var(--soft); }
dd { margin: 0; }
@media (max-width: 26rem) {
  dl { grid-template-columns: 1fr; gap: 0; }
  dd + dt { margin-top: 0.625rem; }
}

.logo { float: inline-end; width: 2.75rem; height: 2.75rem; margin: -5.125rem 0 0; object-fit: contain; }
fieldset { min-width: 0; margin: 0; padding: 0; border: 0; }
legend { margin: 0 0 0.25rem; }
.choice { display: grid; grid-template-columns: 1.25rem 1fr; gap: 0 0.75rem; align-items: start; }
fieldset .choice { padding: 0.625rem 0; border-bottom: 1px solid var(--rule); }
.choice input { width: 1.125rem; height: 1.125rem; margin: 0.1875rem 0 0; accent-color: var(--accent); }
small { display: block; color: var(--soft); font-size: 0.875rem; }
.buttons { display: grid; grid-template-columns: 1fr 1fr; gap: 0.75rem; }
.user-code { margin: 1.25rem 0 0; padding: 0.75rem 1rem; border-radius: 0.5rem; background: var(--ground); text-align: center; }
.user-code code { display: block; font-size: 1.5rem; letter-spacing: 0.12em; }
.apps { margin: 0; padding: 0; list-style: none; }
.apps li { display: flex; gap: 1rem; align-items: center; justify-content: space-between; padding: 0.75rem 0; border-bottom: 1px solid var(--rule); }
.apps form, .apps a { flex: none; margin: 0; }
.tag { flex: none; }
.menu { margin-top: 0.25rem; }
.menu a, .menu button { display: flex; gap: 1rem; align-items: center; justify-content: space-between; min-height: 2.75rem; border-bottom: 1px solid var(--rule); color: inherit; text-decoration: none; }
.menu button { padding: 0.5rem 0; border-width: 0 0 1px; border-radius: 0; background: none; font-weight: 500; text-align: start; }
.menu a:hover, .menu button:hover { box-shadow: none; color: var(--accent); }
.menu a::after, .menu button::after { content: ""; flex: none; width: 0.5rem; height: 0.5rem; margin-inline-end: 0.25rem; border: solid var(--edge); border-width: 2px 2px 0 0; rotate: 45deg; }
.entries { margin: 0.25rem 0 0; padding: 0; list-style: none; }
.entries li { padding: 0.75rem 0; border-bottom: 1px solid var(--rule); }
.entries :is(dl, .actions) { margin-top: 0.5rem; }
.agents h3 { margin: 0; overflow: hidden; font-size: 1rem; }
.agents dl { grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); gap: 0.125rem 1rem; font-size: 0.875rem; }
.agents dd + dt { margin: 0; }
.agents form { gap: 0.375rem; margin-top: 0.75rem; }
.actions { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem; align-items: center; }
.entries .actions form { margin: 0; }
:is(.notice, .done) + .lead, :is(form, dl) + .menu, search + .entries { margin-top: 1rem; }
.lead + .apps { margin-top: 0.75rem; }
.done { margin: 1.25rem 0 0; padding: 0.75rem 1rem; border-inline-start: 3px solid var(--accent); border-radius: 0.25rem; background: var(--ground); }
.links { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem; justify-content: space-between; margin: 1.25rem 0 0; font-size: 0.9375rem; }
.divider { display: flex; gap: 0.75rem; align-items: center; margin: 1.25rem 0 0; color: var(--soft); font-size: 0.875rem; }
.divider::before, .divider::after { content: ""; flex: 1; border-top: 1px solid var(--rule); }
.qr { display: block; width: 12rem; margin: 1.25rem auto 0; border-radius: 0.5rem; background: #ffffff; }
.codes { display: grid; grid-template-columns: 1fr 1fr; gap: 0.5rem; margin: 1.25rem 0 0; padding: 1rem; border-radius: 0.5rem; background: var(--ground); list-style: none; text-align: center; }
.secret { user-select: all; }
.codes code { font-size: 0.9375rem; }
.search { grid-template-columns: 1fr auto; gap: 0.75rem; align-items: end; }
form + form, search + form, h2 + form:has([autocomplete=organization]) { margin-top: 0.75rem; }
.unverified p { margin: 0; }
.unverified p + p { margin-top: 0.5rem; }
.unverified ~ dl.stacked, .claims { margin-top: 1rem; }
[hidden] { display: none; }

[dir="rtl"] :is(h1, .user-code) { letter-spacing: normal; }
[dir="rtl"] .brand img { object-position: right; }
[dir="rtl"] .menu :is(a, button)::after { rotate: -135deg; }
[dir="rtl"] code { direction: ltr; }
[dir="rtl"] :is(strong, code) { unicode-bidi: isolate; }
[dir="rtl"] .field input { unicode-bidi: plaintext; }
${doubleClickGuard(':is(.codes, .secret, .unverified)')}`

/** Buttons use the brand colour as it is. Links use it darkened or lightened enough to stay readable. */
export const coloured = (color: string) => `
:root {
  --button: ${color};
  --on-button: ${textColorOn(color)};
  --accent: ${readableOn('#f3f4f1', color)};
}
@media (prefers-color-scheme: dark) {
  :root { --accent: ${readableOn('#1b2220', color)}; }
}
`

export const standardStylesheet = (color: string | undefined): string =>
  standard + (color ? coloured(color) : '')
