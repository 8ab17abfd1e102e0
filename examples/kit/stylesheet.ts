/** One stylesheet for all the examples, light and dark. A class on `html` picks the colours. */
export const stylesheet = `
:root { color-scheme: light dark; --card: #ffffff; --good: #1d6b3a; --bad: #b3261e; }
.amber { --ground: #f7f3ec; --text: #29221a; --soft: #675c4e; --rule: #e6ded1; --accent: #94480f; }
.blue { --ground: #eff3f8; --text: #18222f; --soft: #506074; --rule: #d9e1ec; --accent: #1d569c; }
.violet { --ground: #f4f1f8; --text: #241d2f; --soft: #61566f; --rule: #e1dbeb; --accent: #6a3fa8; }
@media (prefers-color-scheme: dark) {
  :root { --good: #84d6a0; --bad: #ffb0a8; }
  .amber { --ground: #171411; --card: #221e19; --text: #f0eae1; --soft: #b5a999; --rule: #3a332a; --accent: #f0b070; }
  .blue { --ground: #10151c; --card: #19212b; --text: #e5ecf5; --soft: #a0b0c4; --rule: #2b3746; --accent: #8cbcf7; }
  .violet { --ground: #15121b; --card: #1f1b28; --text: #ece7f4; --soft: #b0a6c1; --rule: #352e43; --accent: #c3a4f5; }
}

* { box-sizing: border-box; }
body {
  max-width: 42rem; margin: 0 auto; padding: 0 1rem 3rem;
  background: var(--ground); color: var(--text); font: 1rem/1.5 system-ui, sans-serif;
}
header { display: flex; align-items: center; justify-content: space-between; gap: 1rem; min-height: 5rem; }
header a { font-weight: 700; text-decoration: none; }
main { display: grid; gap: 1rem; overflow-wrap: anywhere; }
section { padding: clamp(1rem, 5vw, 1.75rem); background: var(--card); border: 1px solid var(--rule); border-radius: 0.875rem; }
h1 { margin: 0; font-size: 1.75rem; line-height: 1.2; letter-spacing: -0.02em; }
h2 { margin: 0; font-size: 1.125rem; }
a { color: var(--accent); }
code, .claims { font: 0.8125rem/1.5 ui-monospace, Menlo, Consolas, monospace; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
.note { margin: 0.25rem 0 0; color: var(--soft); font-size: 0.875rem; }
.steps { display: grid; gap: 0.5rem; margin: 1.25rem 0; padding-left: 1.5rem; }
.steps ::marker { color: var(--accent); font-weight: 700; }
.actions, .title { display: flex; flex-wrap: wrap; align-items: center; gap: 0.75rem 1.25rem; }
.actions { margin: 1.5rem 0 0.75rem; }
.title { justify-content: space-between; }
.tag { flex: none; padding: 0 0.625rem; border: 1px solid; border-radius: 1rem; color: var(--soft); font-size: 0.8125rem; }
.tag.pending { color: var(--accent); }
.tag.settled, .tag.live { color: var(--good); }
.user-code { margin: 1rem 0; font: 700 2rem/1.2 ui-monospace, Menlo, Consolas, monospace; letter-spacing: 0.1em; }
.amount { flex: none; font-variant-numeric: tabular-nums; }

button, .button {
  flex: none; padding: 0.5rem 1.125rem; border: 1px solid transparent; border-radius: 0.5rem;
  background: var(--accent); color: var(--card); font: inherit; font-weight: 600; text-decoration: none; cursor: pointer;
}
button:hover, .button:hover { filter: brightness(1.1); }
/* On a fast connection, the second half of a double click lands on the next page. So a new page ignores it. */
body { animation: ignore-clicks 500ms; }
@keyframes ignore-clicks { from, to { pointer-events: none; user-select: none; } }
.quiet { border-color: var(--soft); background: none; color: inherit; }
.notice { padding: 0.5rem 0.75rem; border: 1px solid var(--bad); border-radius: 0.5rem; }
.below { margin: 0.5rem 0; }
li button { padding: 0.25rem 0.75rem; }

label { display: block; margin: 1rem 0 0.25rem; font-weight: 600; }
input { width: 100%; padding: 0.5rem 0.75rem; border: 1px solid var(--soft); border-radius: 0.5rem; background: none; color: inherit; font: inherit; }
input[aria-invalid=true] { border-color: var(--bad); }
.error { margin: 0.25rem 0 0; color: var(--bad); font-size: 0.875rem; }

ul, dl { margin: 1rem 0 -0.625rem; padding: 0; }
ul li, dl div { display: flex; align-items: center; gap: 0.25rem clamp(0.5rem, 2.5vw, 1rem); padding: 0.625rem 0; border-top: 1px solid var(--rule); }
li > span:first-child { flex: 1; font-weight: 500; }
li small { display: block; color: var(--soft); font-weight: 400; }
dl div { flex-wrap: wrap; justify-content: space-between; }
dt { color: var(--soft); }
dd { margin: 0; }
`
