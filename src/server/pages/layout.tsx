import type { ComponentChildren, VNode } from 'preact'
import type { Addresses } from '../addresses.js'
import { stylesheetVersion } from './stylesheet.js'

/** A page says what it needs, and gets a content security policy that allows no more. */
export interface Page {
  readonly title: string
  readonly content: ComponentChildren
  /** A fixed script. It never holds anything from a request. */
  readonly script?: string
  /** Whether sending its form can end at a client. */
  readonly formLeavesSite?: boolean
  /** The URLs of the images and frames that it loads from other sites. */
  readonly images?: readonly string[]
  readonly frames?: readonly string[]
  /** By default nobody may frame it. */
  readonly framedBy?: readonly string[] | 'anyone'
}

const door = 'M7 27V14a9 9 0 0 1 18 0v13z'
const icon = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><path d="${door}" fill="#2f6f62"/></svg>`

export const documentOf = (addresses: Addresses, { title, content, script }: Page): VNode => (
  <html lang="en">
    <head>
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <meta name="robots" content="noindex" />
      <title>{title}</title>
      <link rel="icon" href={`data:image/svg+xml,${encodeURIComponent(icon)}`} />
      <link rel="stylesheet" href={addresses.path('stylesheet', { v: stylesheetVersion })} />
    </head>
    <body>
      <main>
        <svg class="mark" viewBox="0 0 32 32" aria-hidden="true">
          <path d={door} />
          <circle cx="20.5" cy="19" r="1.4" />
        </svg>
        <h1>{title}</h1>
        {content}
      </main>
      {script && <script dangerouslySetInnerHTML={{ __html: script }} />}
    </body>
  </html>
)
