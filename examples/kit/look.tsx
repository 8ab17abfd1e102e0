import type { WebPage } from 'postern/web'
import type { ComponentChildren } from 'preact'
import { render } from 'preact-render-to-string'

interface Extras {
  readonly title?: string
  readonly head?: ComponentChildren
  /** Stands opposite the app's name. */
  readonly corner?: ComponentChildren
}

type Notice = Pick<WebPage, 'title' | 'message'> & Partial<Pick<WebPage, 'action'>>

const goHome = { label: 'Go to the home page', url: '/', method: 'GET' } as const

export type Look = ReturnType<typeof createLook>

/** The frame of an app's pages. JSX escapes what it is given, so nobody's text can become markup. */
export function createLook(name: string, colour: 'amber' | 'blue' | 'violet') {
  const page = (content: ComponentChildren, { title, head, corner }: Extras = {}) =>
    `<!doctype html>${render(
      <html lang="en" class={colour}>
        <head>
          <meta charset="utf-8" />
          <meta name="viewport" content="width=device-width, initial-scale=1" />
          <title>{title ? `${title} · ${name}` : name}</title>
          <link rel="stylesheet" href="/look.css" />
          {head}
        </head>
        <body>
          <header>
            <a href="/">{name}</a>
            <div id="corner">{corner}</div>
          </header>
          <main>{content}</main>
        </body>
      </html>,
    )}`

  /** Also fits the `renderPage` of `webLogin`, so that "Access denied" looks like the rest of the app. */
  const notice = ({ title, message, action = goHome }: Notice) =>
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
      { title },
    )

  return { name, page, notice }
}
