export const stylesheet = `
:root {
  color-scheme: light dark;
  --ground: #f7f3ec; --card: #ffffff; --text: #29221a; --soft: #675c4e; --rule: #e6ded1;
  --accent: #94480f; --on-accent: #ffffff;
}
@media (prefers-color-scheme: dark) {
  :root {
    --ground: #171411; --card: #221e19; --text: #f0eae1; --soft: #b5a999; --rule: #3a332a;
    --accent: #f0b070; --on-accent: #291704;
  }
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
code, dl { font: 0.8125rem/1.5 ui-monospace, Menlo, Consolas, monospace; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
.note { margin: 0.25rem 0 0; color: var(--soft); font-size: 0.875rem; }
.steps { display: grid; gap: 0.5rem; margin: 1.25rem 0; padding-left: 1.5rem; }
.steps ::marker { color: var(--accent); font-weight: 700; }
.actions { display: flex; flex-wrap: wrap; align-items: center; gap: 0.75rem 1.25rem; margin: 1.5rem 0; }

button, .button {
  flex: none; padding: 0.5rem 1.125rem; border: 1px solid transparent; border-radius: 0.5rem;
  background: var(--accent); color: var(--on-accent); font: inherit; font-weight: 600; text-decoration: none; cursor: pointer;
}
button:hover, .button:hover { filter: brightness(1.1); }
button.quiet { border-color: var(--soft); background: none; color: inherit; }

ul, dl { margin: 1rem 0 -0.625rem; padding: 0; }
ul li, dl div { display: flex; align-items: center; gap: 0.25rem 1rem; padding: 0.625rem 0; border-top: 1px solid var(--rule); }
li span { flex: 1; font-weight: 500; }
dl div { flex-wrap: wrap; justify-content: space-between; }
dt { color: var(--soft); }
dd { margin: 0; }
`
