import type { WebPage } from 'postern/web'
import type { ComponentChildren } from 'preact'
import { render } from 'preact-render-to-string'

interface Extras {
  readonly title?: string
  readonly head?: ComponentChildren
  /** The user's name and sign-out button, shown in the header opposite the app's name. */
  readonly account?: ComponentChildren
}

type Notice = Pick<WebPage, 'title' | 'message'> & Partial<Pick<WebPage, 'action'>>

const goHome = { label: 'Go to the home page', url: '/', method: 'GET' } as const

export type Layout = ReturnType<typeof createLayout>

/** The frame of an app's pages. JSX escapes what it is given, so nobody's text can become markup. */
export function createLayout(name: string, colour: 'amber' | 'blue' | 'violet') {
  const page = (content: ComponentChildren, { title, head, account }: Extras = {}) =>
    `<!doctype html>${render(
      <html lang="en" class={colour}>
        <head>
          <meta charset="utf-8" />
          <meta name="viewport" content="width=device-width, initial-scale=1" />
          <title>{title ? `${title} · ${name}` : name}</title>
          <link rel="stylesheet" href="/style.css" />
          {head}
        </head>
        <body>
          <header>
            <a href="/">{name}</a>
            <div id="account">{account}</div>
          </header>
          <main>{content}</main>
        </body>
      </html>,
    )}`

  /** This also serves as `renderPage` for `webLogin`, so that "Access denied" looks like the rest of the app. */
  const notice = ({ title, message, action = goHome }: Notice, account?: ComponentChildren) =>
    page(
      <section>
        <h1>{title}</h1>
        <p>{message}</p>
        {action.method === 'GET' ? (
          <a href={action.url}>{action.label}</a>
        ) : (
          <form method="post" action={action.url}>
            <button type="submit">{action.label}</button>
          </form>
        )}
      </section>,
      { title, account },
    )

  return { name, page, notice }
}
