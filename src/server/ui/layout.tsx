import type { VNode } from 'preact'
import type { Settings } from '../config/schema/settings.js'
import type { Page } from './view.js'

const door = 'M7 27V14a9 9 0 0 1 18 0v13z'

const doorIcon = (color = '#2f6f62') =>
  `data:image/svg+xml,${encodeURIComponent(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><path d="${door}" fill="${color}"/></svg>`)}`

interface Frame {
  readonly branding: Settings['branding']
  readonly language: string
  readonly direction: 'ltr' | 'rtl'
  readonly stylesheet: string
}

export const contentOf = ({ title, content, script }: Page): VNode => (
  <>
    <h1>{title}</h1>
    {content}
    {script && <script dangerouslySetInnerHTML={{ __html: script }} />}
  </>
)

export const Head = ({
  title,
  branding: { name, logo, color },
  stylesheet,
}: Pick<Page, 'title'> & Pick<Frame, 'branding' | 'stylesheet'>) => (
  <head>
    <meta charset="utf-8" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <meta name="robots" content="noindex" />
    <title>{name ? `${title} · ${name}` : title}</title>
    <link rel="icon" href={logo ?? doorIcon(color)} />
    <link rel="stylesheet" href={stylesheet} />
  </head>
)

export const Brand = ({ name, logo }: Frame['branding']) => (
  <p class="brand">
    {logo ? (
      <img src={logo} alt="" />
    ) : (
      <svg viewBox="7 5 18 22" aria-hidden="true">
        <path d={door} />
        <circle cx="20.5" cy="19" r="1.4" />
      </svg>
    )}
    {name}
  </p>
)

export const documentOf = (page: Page, { branding, language, direction, stylesheet }: Frame): VNode => (
  <html lang={language} dir={direction === 'rtl' ? direction : undefined}>
    <Head title={page.title} branding={branding} stylesheet={stylesheet} />
    <body>
      <main>
        <Brand {...branding} />
        {contentOf(page)}
      </main>
    </body>
  </html>
)
