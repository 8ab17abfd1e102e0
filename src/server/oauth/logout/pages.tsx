import { Form, filled, NextLink } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'
import type { Logout } from './end-session.js'

const Frames = ({ frames, title }: Pick<Logout, 'frames'> & { readonly title: string }) => (
  <>
    {frames.map((url) => (
      <iframe key={url} src={url} title={title} sandbox="allow-scripts allow-same-origin" hidden />
    ))}
  </>
)

interface SignOutForm extends FormTarget, Pick<Logout, 'frames'> {
  readonly username: string
  readonly stayUrl: string
}

/** Asks the user to confirm. The frames belong to a session that `id_token_hint` has already ended. */
export const signOutPage = view(
  'signOut',
  ({ frames, username, stayUrl, ...form }: SignOutForm, { texts }) => {
    const t = texts.protocol.signOut
    return {
      title: t.question,
      formLeavesSite: true,
      frames,
      content: (
        <>
          <p class="lead">{filled(t.effect, { user: username })}</p>
          <Form {...form}>
            <button type="submit" autofocus>
              {t.submit}
            </button>
          </Form>
          <NextLink url={stayUrl} label={t.stay} />
          <Frames frames={frames} title={t.frame} />
        </>
      ),
    }
  },
)

/** Redirects once the frames have loaded, or after five seconds if one of them hangs. */
const returnWhenLoaded = `
const goOn = () => location.replace(document.querySelector('#return').href)
addEventListener('load', goOn)
setTimeout(goOn, 5000)
`

export const signedOutPage = view('signedOut', ({ frames, returnTo }: Logout, { texts, urls }) => {
  const t = texts.protocol.signOut
  return {
    title: t.done,
    frames,
    // An app may sign out in a hidden frame. That is safe, because this page has nothing to clickjack.
    ...(returnTo && { script: returnWhenLoaded, framedBy: [returnTo] }),
    content: (
      <>
        {!returnTo && <p class="lead">{texts.protocol.closeWindow}</p>}
        <p class="links">
          {returnTo ? (
            <a id="return" href={returnTo}>
              {t.returnToApp}
            </a>
          ) : (
            <a href={urls.path('login')}>{t.signInAgain}</a>
          )}
        </p>
        <Frames frames={frames} title={t.frame} />
      </>
    ),
  }
})
