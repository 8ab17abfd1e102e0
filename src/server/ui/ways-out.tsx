import type { Texts } from '../platform/i18n/index.js'

export interface WaysOutData {
  /** The app that is waiting. Its link tells it that the user did not sign in. */
  readonly app: { readonly name: string; readonly url: string } | undefined
  readonly signInUrl: string
  readonly signOutUrl: string | undefined
}

/** The links under a step of a sign-in, for a user who cannot or will not take it. */
export const WaysOut = ({ app, signInUrl, signOutUrl, texts }: WaysOutData & { readonly texts: Texts }) => (
  <p class="links">
    {app && <a href={app.url}>{texts.protocol.backTo(app.name)}</a>}
    <a href={signInUrl}>{texts.signIn.asSomeoneElse}</a>
    {signOutUrl && <a href={signOutUrl}>{texts.protocol.signOut.submit}</a>}
  </p>
)
