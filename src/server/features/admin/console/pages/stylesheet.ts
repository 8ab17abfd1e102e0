import { hash } from 'node:crypto'
import type { Settings } from '../../../../config/schema/settings.js'
import { coloured, doubleClickGuard, palette } from '../../../../ui/stylesheet.js'

const rules = `
:root { --tint: #f7f8f6; --good: #1b6344; --good-ground: #e4f3ea; --warn: #7a4b00; --warn-ground: #fcf2dc; --blue: #3c64b1; }
@media (prefers-color-scheme: dark) {
  :root { --tint: #202927; --good: #86d9ae; --good-ground: #173326; --warn: #f0c674; --warn-ground: #352b14; --blue: #8fb0f0; }
}

* { box-sizing: border-box; }
html { scroll-padding: 3rem 0 5rem; }
body { display: grid; grid-template-columns: 14.5rem minmax(0, 1fr); min-height: 100vh; margin: 0; background: var(--ground); color: var(--text); font: 0.875rem/1.5 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif; }
main, main > form { display: flex; flex-direction: column; gap: 1rem; min-width: 0; }
main { width: 100%; max-width: 76rem; margin: 0 auto; padding: 1.75rem 2.25rem 3rem; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 1.5rem; line-height: 1.25; letter-spacing: -0.015em; }
h2 { margin: 0; font-size: 0.9375rem; font-weight: 600; }
p { margin: 0; }
a { color: var(--accent); text-underline-offset: 0.15em; }
small { display: block; color: var(--soft); font-size: 0.8125rem; font-weight: 400; }
code, pre, textarea { font: 0.8125rem/1.55 ui-monospace, Menlo, Consolas, monospace; }
pre { margin: 0; white-space: pre-wrap; }
time { white-space: nowrap; font-variant-numeric: tabular-nums; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
.soft, .lead { color: var(--soft); }
.lead { margin-top: 0.25rem; }

.side { padding: 1.5rem 0.75rem 1rem; border-right: 1px solid var(--rule); background: var(--card); }
.skip { position: absolute; top: -4rem; z-index: 1; padding: 0.5rem 1rem; background: var(--card); }
.skip:focus { top: 0.5rem; }
.brand { display: flex; gap: 0.625rem; align-items: center; padding: 0 0.75rem; font-size: 1.0625rem; font-weight: 650; overflow-wrap: anywhere; }
.brand svg { flex: none; height: 1.625rem; fill: var(--accent); }
.brand circle { fill: var(--card); }
.brand img { max-width: 50%; height: 1.625rem; object-fit: contain; }
.side nav { display: grid; gap: 1rem; padding-top: 1.25rem; }
.side nav.wide { position: sticky; top: 0; }
.side nav p { padding: 0 0.75rem 0.25rem; color: var(--soft); font-size: 0.6875rem; font-weight: 600; letter-spacing: 0.06em; text-transform: uppercase; }
.side nav a { display: block; padding: 0.3125rem 0.75rem; border-radius: 0.375rem; color: inherit; text-decoration: none; overflow-wrap: anywhere; }
.side nav a:hover { background: var(--ground); }
.side nav a[aria-current] { background: var(--ground); color: var(--accent); font-weight: 600; }
.me { display: flex; flex-wrap: wrap; justify-content: space-between; padding-top: 0.75rem; border-top: 1px solid var(--rule); color: var(--soft); }
.narrow { display: none; }

.top, .card-top { display: flex; flex-wrap: wrap; gap: 0.75rem 1.5rem; align-items: center; justify-content: space-between; }
.top { align-items: end; margin-bottom: 0.25rem; }
.back { display: inline-block; margin-bottom: 0.25rem; color: var(--soft); text-decoration: none; }
.back::before { content: "‹ " / ""; }
.actions, .pager { display: flex; flex-wrap: wrap; gap: 0.5rem; }
.pager { justify-content: end; }
.tabs { display: flex; flex-wrap: wrap; gap: 0 1.5rem; border-bottom: 1px solid var(--rule); }
.tabs a { margin-bottom: -1px; padding: 0.5rem 0; border-bottom: 2px solid transparent; color: var(--soft); font-weight: 500; text-decoration: none; }
.tabs a:hover { color: var(--text); }
.tabs a[aria-current] { border-color: var(--accent); color: var(--text); }
.submit { position: sticky; bottom: 0; margin: -0.5rem 0 0; padding: 0.75rem 0; background: var(--ground); }
/* The bar is always in view, so giving its button the focus must not scroll the warning away. */
.submit > * { scroll-margin-bottom: -5rem; }
button, .button { display: inline-flex; align-items: center; min-height: 2.25rem; padding: 0 0.875rem; border: 1px solid var(--accent); border-radius: 0.4375rem; background: var(--button); color: var(--on-button); font: inherit; font-weight: 600; text-decoration: none; white-space: nowrap; cursor: pointer; }
button:hover, .button:hover { box-shadow: 0 0 0 2px var(--rule); }
.quiet, .risky { border-color: color-mix(in srgb, var(--edge) 55%, var(--card)); background: var(--card); color: var(--text); font-weight: 500; }
.risky { color: var(--danger); }
.danger { border-color: var(--danger); background: var(--danger); color: var(--card); }

.card, .tiles a { min-width: 0; border: 1px solid var(--rule); border-radius: 0.625rem; background: var(--card); box-shadow: 0 1px 2px #0000000a; }
td p + .actions:not(:empty) { margin-top: 0.5rem; }
.card-top, .card > summary { min-height: 2.875rem; padding: 0.5rem 1.25rem; }
.card-top, .card[open] > summary { border-bottom: 1px solid var(--rule); }
.card > summary { display: flex; align-items: center; justify-content: space-between; font-size: 0.9375rem; font-weight: 600; cursor: pointer; }
.card > summary::after { content: ""; width: 0.4375rem; height: 0.4375rem; border: solid var(--edge); border-width: 0 2px 2px 0; rotate: -45deg; }
.card[open] > summary::after { rotate: 45deg; }
.consequence, .empty { padding: 1.25rem; }
.empty { color: var(--soft); text-align: center; }
.pair, .tiles { display: grid; gap: 1rem; align-items: start; grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)); }
.tiles { align-items: stretch; grid-template-columns: repeat(auto-fit, minmax(min(17rem, 100%), 1fr)); }
.tiles a { display: grid; gap: 0.25rem; align-content: start; padding: 1.25rem; color: inherit; font-size: 1rem; text-decoration: none; }
.tiles a:hover { border-color: var(--accent); }
.banner { padding: 0.75rem 1rem; border: 1px solid color-mix(in srgb, currentColor 20%, transparent); border-radius: 0.5rem; background: var(--card); }
.banner a { color: inherit; }
.banner ul { margin: 0.25rem 0; padding-left: 1.25rem; }
.badge { display: inline-block; padding: 0 0.5rem; border-radius: 1rem; font-size: 0.75rem; font-weight: 500; line-height: 1.375rem; white-space: nowrap; }
.plain { background: var(--tint); color: var(--soft); box-shadow: inset 0 0 0 1px var(--rule); }
.good { background: var(--good-ground); color: var(--good); }
.warn { background: var(--warn-ground); color: var(--warn); }
.bad { background: var(--danger-ground); color: var(--danger); }
.tags { display: inline-flex; flex-wrap: wrap; gap: 0.25rem; align-items: baseline; }
.tags code { padding: 0.0625rem 0.375rem; border-radius: 0.25rem; background: var(--ground); font-size: 0.75rem; }
.secret { display: block; margin-top: 0.625rem; padding: 0.75rem 1rem; border-radius: 0.375rem; background: var(--card); color: var(--text); font-size: 0.9375rem; user-select: all; }
.scrolling { overflow-x: auto; }
.snippet { padding: 1rem 1.25rem; white-space: pre; }

table { width: 100%; border-collapse: collapse; }
th, td { padding: 0.5625rem 0.75rem; text-align: left; }
th { color: var(--soft); font-size: 0.75rem; font-weight: 600; white-space: nowrap; }
td { border-top: 1px solid var(--rule); }
td > div { min-width: 4.5rem; }
td[data-label="About"] > div { min-width: 8.25rem; }
.long { color: var(--soft); font-size: 0.8125rem; }
.long summary { cursor: pointer; }
th:first-child, td:first-child { padding-left: 1.25rem; }
th:last-child, td:last-child { padding-right: 1.25rem; }
td a { font-weight: 500; text-decoration: none; }
td a:hover { text-decoration: underline; }
dl { display: grid; grid-template-columns: minmax(7rem, 30%) minmax(0, 1fr); gap: 0.5rem 1.5rem; margin: 0; padding: 1rem 1.25rem; }
dt { color: var(--soft); }
dd { margin: 0; }

input, select, textarea { width: 100%; min-height: 2.25rem; padding: 0.375rem 0.625rem; border: 1px solid var(--edge); border-radius: 0.4375rem; background: var(--card); color: var(--text); }
input, select { font: inherit; }
textarea { resize: vertical; }
input[type="checkbox"] { flex: none; width: 1rem; min-height: 0; height: 1rem; margin: 0.1875rem 0 0; accent-color: var(--accent); }
[aria-invalid] { border-color: var(--danger); outline-color: var(--danger); }
.fields { display: grid; grid-template-columns: 1fr 1fr; gap: 1.125rem 1.5rem; padding: 1.25rem; }
.field { display: grid; gap: 0.25rem; align-content: start; min-width: 0; margin: 0; padding: 0; border: 0; }
.field > label, legend { padding: 0; font-weight: 500; }
.full { grid-column: 1 / -1; }
.flag { grid-template-columns: 1rem 1fr; gap: 0 0.625rem; }
.flag > :not(input) { grid-column: 2; }
.choices { display: flex; flex-wrap: wrap; gap: 0 1rem; margin-top: 0.25rem; }
.choices label { display: flex; gap: 0.625rem; min-width: min(13rem, 100%); padding: 0.1875rem 0; }
.field > .other { display: grid; gap: 0.25rem; max-width: 18rem; color: var(--soft); font-size: 0.8125rem; font-weight: 400; }
.error { color: var(--danger); font-size: 0.8125rem; font-weight: 500; }
.ask { padding: 0 1.25rem 1.25rem; }
.filters { display: flex; flex-wrap: wrap; gap: 0.5rem; align-items: end; }
.filters label { flex: 1 1 7rem; max-width: 20rem; }
.filters span { display: block; margin-bottom: 0.125rem; color: var(--soft); font-size: 0.75rem; font-weight: 600; }

.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(15rem, 100%), 1fr)); gap: 1rem; }
.chart { margin: 0; padding: 1rem 1.25rem; }
.chart figcaption { color: var(--soft); font-weight: 500; }
.chart strong { display: block; color: var(--text); font-size: 1.75rem; font-weight: 650; letter-spacing: -0.02em; line-height: 1.3; }
.chart svg { display: block; width: 100%; margin-top: 0.5rem; fill: var(--accent); }
.chart.tokens svg { fill: var(--blue); }
.chart.failures svg { fill: var(--danger); }
.chart line { stroke: var(--rule); }
.chart text { fill: var(--soft); font-size: 11px; }
.rows { margin: 0; padding: 0; list-style: none; }
.rows li { display: flex; gap: 0.75rem; align-items: baseline; justify-content: space-between; padding: 0.625rem 1.25rem; }
.rows li + li { border-top: 1px solid var(--rule); }
.rows li > div { flex: 1; min-width: 0; }
.names { display: flex; flex-wrap: wrap; gap: 0.25rem 1rem; align-items: baseline; margin-top: 0.25rem; }
.rows time { color: var(--soft); font-size: 0.8125rem; }
.more > summary { padding: 0.625rem 1.25rem; border-top: 1px solid var(--rule); color: var(--accent); cursor: pointer; }
.tree { margin: 0; padding: 0 0 0 1.25rem; list-style: none; }
.tree li { margin-top: 0.375rem; }
.card > .tree { padding: 0.5rem 1.25rem 1rem; }

.graph { display: block; width: 100%; min-width: 44rem; max-width: 62rem; margin: 0 auto; padding: 1rem 1.25rem 0.5rem; }
.graph rect { fill: var(--tint); stroke: var(--edge); stroke-opacity: 0.6; }
.graph .api rect { stroke: var(--accent); stroke-opacity: 1; }
.graph text { fill: var(--text); font-size: 13px; }
.graph .heading { fill: var(--soft); font-size: 12px; font-weight: 600; }
.graph a { text-decoration: none; }
.graph path { fill: none; stroke: var(--blue); stroke-width: 1.5; stroke-dasharray: 5 4; }
.graph .service path { stroke: var(--accent); stroke-dasharray: none; }
.graph:has(.caller a:is(:hover, :focus)) .caller:not(:has(a:is(:hover, :focus))) path { opacity: 0.12; }
.legend { display: flex; flex-wrap: wrap; gap: 0.25rem 1.5rem; padding: 0.25rem 1.25rem 1rem; color: var(--soft); }
.legend span::before { content: ""; display: inline-block; width: 1.5rem; margin-right: 0.5rem; border-top: 2px solid var(--accent); vertical-align: middle; }
.legend .dashed::before { border-top: 2px dashed var(--blue); }

/* Where there is room, a table keeps words and ids whole. Only those that are wider than any column are broken. */
@media (min-width: 72rem) {
  .card:has(> table) { overflow-x: auto; }
  td > div { max-width: 22rem; overflow-wrap: break-word; }
  td time { display: inline-block; min-width: 11ch; white-space: normal; }
  td[data-label="About"] > div { max-width: 28rem; }
  td :is(a, code) { display: inline-block; width: max-content; max-width: 22rem; }
}
@media (max-width: 56rem) {
  body { display: block; }
  main { padding: 1.25rem 1rem 2rem; }
  .side { position: relative; padding: 0.875rem 0.25rem; border-right: 0; border-bottom: 1px solid var(--rule); }
  .side nav.wide { display: none; }
  .brand { margin-right: 6rem; }
  .narrow { display: block; }
  .narrow summary { position: absolute; top: 0.5rem; right: 0.5rem; padding: 0.5rem 0.75rem; font-weight: 600; cursor: pointer; }
  .side nav a { padding-block: 0.5rem; }
}
@media (max-width: 42rem) {
  .fields, dl { grid-template-columns: minmax(0, 1fr); }
  input, select, textarea { font-size: 1rem; }
  dl { gap: 0; }
  dd + dt { margin-top: 0.5rem; }
  thead { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
  tbody tr { display: block; padding: 0.625rem 1.25rem; }
  tbody tr + tr { border-top: 1px solid var(--rule); }
  tbody tr td:nth-child(n) { display: grid; grid-template-columns: 5.5rem minmax(0, 1fr); gap: 0.5rem; align-items: baseline; padding: 0.1875rem 0; border: 0; }
  td::before { content: attr(data-label) / ""; color: var(--soft); font-size: 0.75rem; }
  .rows li { flex-wrap: wrap; row-gap: 0.25rem; }
  .rows li > div { flex-basis: 100%; }
}
`

export function consoleStylesheet({ color }: Settings['branding']) {
  const css = palette + rules + doubleClickGuard('.secret') + (color ? coloured(color) : '')
  return { css, version: hash('sha256', css, 'hex').slice(0, 12) }
}
