import { Form, filled, Notice } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'
import { WaysOut, type WaysOutData } from '../../ui/ways-out.js'

interface Terms extends FormTarget, WaysOutData {
  readonly username: string
  readonly version: string
  readonly url: string
  /** This is true if the user has accepted, or has just been shown, another version. */
  readonly haveChanged: boolean
  /** This is true if the user came here instead of having another form saved. */
  readonly wasFormDropped: boolean
}

export const termsPage = view('terms', (page: Terms, { texts }) => {
  const t = texts.signIn.terms
  return {
    title: page.haveChanged ? t.changed : t.title,
    formLeavesSite: true,
    content: (
      <>
        <p class="lead">{filled(t.mustAccept, { user: page.username })}</p>
        {page.wasFormDropped && <Notice>{texts.signIn.notSaved}</Notice>}
        <p>
          <a href={page.url} target="_blank" rel="noopener">
            {t.read}
          </a>
          <small>{t.version(page.version)}</small>
        </p>
        <Form {...page}>
          <button type="submit" autofocus>
            {t.accept}
          </button>
        </Form>
        <WaysOut {...page} texts={texts} />
      </>
    ),
  }
})
