import type { ComponentChildren } from 'preact'
import type { PageName } from '../config/schema/pages.js'
import type { Query, Urls } from '../core/urls.js'
import type { Texts } from '../platform/i18n/index.js'

/** A page says what it needs, and gets a content security policy that allows no more. */
export interface Page {
  readonly title: string
  readonly content: ComponentChildren
  /** A fixed script. It never holds anything from a request. */
  readonly script?: string | undefined
  /** Whether the script sends requests to this server. */
  readonly callsServer?: boolean
  /** Whether submitting the page's form can end in a redirect to a client or a provider. */
  readonly formLeavesSite?: boolean
  /** The URLs of the images and frames that the page loads from other sites. */
  readonly images?: readonly string[]
  readonly frames?: readonly string[]
  /** Who may show the page in a frame. By default nobody may. */
  readonly framedBy?: readonly string[] | 'anyone'
}

export interface PageContext {
  readonly texts: Texts
  readonly urls: Urls
}

/** Where a page's form posts to, and its hidden fields. */
export interface FormTarget {
  readonly action: string
  readonly hidden: Query
}

/** A form on one of the pages that `/account` leads to. */
export interface SettingForm extends FormTarget {
  readonly backUrl: string
}

/** A page with its data, not yet in any language. */
export interface View {
  readonly name: PageName
  readonly data: Readonly<Record<string, unknown>>
  render(context: PageContext): Page
}

/**
 * Defines a page. `data` is passed to the `pages` hook, so it is a public contract. It must be plain values,
 * with no server secret.
 */
export const view =
  <Data extends object>(name: PageName, render: (data: Data, context: PageContext) => Page) =>
  (data: Data): View => ({
    name,
    data: { ...data } as View['data'],
    render: (context) => render(data, context),
  })
