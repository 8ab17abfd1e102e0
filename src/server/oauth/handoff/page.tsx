import { Form, filled, NextLink } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'

interface Prompt extends FormTarget {
  readonly username: string
  /** The user whose session would end. */
  readonly signedInAs: string | undefined
  readonly stayUrl: string
}

export const handoffPage = view(
  'handoff',
  ({ username, signedInAs, stayUrl, ...form }: Prompt, { texts }) => {
    const t = texts.handoff
    return {
      title: t.title,
      formLeavesSite: true,
      content: (
        <>
          <p class="lead">{filled(t.offer, { user: username })}</p>
          {signedInAs && <p class="lead">{filled(t.endsSession, { user: signedInAs })}</p>}
          <Form {...form}>
            <button type="submit" autofocus>
              {t.submit}
            </button>
          </Form>
          {signedInAs && <NextLink url={stayUrl} label={t.stay} />}
        </>
      ),
    }
  },
)
