import { filled } from './fields.js'
import { view } from './view.js'

/** What an error page tells the user, and where it offers to take them. */
export interface Guidance {
  readonly situation?:
    | 'notFound'
    | 'signInExpired'
    | 'formExpired'
    | 'linkExpired'
    | 'notAllowed'
    | 'registrationGone'
    | 'appNotAccepted'
    | 'appUnreachable'
    | undefined
  /** This opens the page or the form again. */
  readonly retryUrl?: string | undefined
  /** The app that the user came from. */
  readonly app?: { readonly name: string; readonly url: string } | undefined
  /** This is set if another account might succeed. */
  readonly signInUrl?: string | undefined
  readonly signedInAs?: string | undefined
}

interface ErrorPageData extends Guidance {
  readonly status: number
  readonly code: string
  /** This is always in English, because it is meant for the app's developers. */
  readonly description: string
  readonly requestId: string
}

export const errorPage = view('error', (page: ErrorPageData, { texts, urls }) => {
  const { status, code, description, requestId, situation, retryUrl, app, signInUrl, signedInAs } = page
  const t = texts.protocol.error
  const general = status >= 500 ? { title: t.ourTitle, advice: t.ourAdvice } : t
  const { title, advice } = situation ? t[situation] : general
  const [first, ...others] = [
    { url: retryUrl, label: t.tryAgain },
    { url: app?.url, label: app && texts.protocol.backTo(app.name) },
    { url: signInUrl, label: texts.signIn.asSomeoneElse },
    { url: signedInAs && urls.path('logout'), label: texts.protocol.signOut.submit },
    { url: urls.path('account'), label: t.toAccount },
  ].filter(({ url }) => url)
  return {
    title,
    content: (
      <>
        <p class="lead">
          {signedInAs && <>{filled(t.signedInAs, { user: signedInAs })} </>}
          {advice}
        </p>
        <a class="button" href={first?.url}>
          {first?.label}
        </a>
        {others.length > 0 && (
          <p class="links">
            {others.map(({ url, label }) => (
              <a key={url} href={url}>
                {label}
              </a>
            ))}
          </p>
        )}
        <p>
          <small>{t.passOn}</small>
        </p>
        <dl>
          <dt>{t.cause}</dt>
          <dd lang="en">{description}</dd>
          <dt>{t.code}</dt>
          <dd>
            <code>{code}</code>
          </dd>
          <dt>{t.request}</dt>
          <dd>
            <code>{requestId}</code>
          </dd>
        </dl>
      </>
    ),
  }
})
