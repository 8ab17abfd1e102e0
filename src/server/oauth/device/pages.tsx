import { Field, Form } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'

interface UserCodeForm extends FormTarget {
  readonly userCode: string | undefined
  readonly problem: 'unknown' | 'throttled' | undefined
}

export const userCodePage = view('userCode', (form: UserCodeForm, { texts: { protocol } }) => {
  const t = protocol.device
  return {
    title: t.title,
    content: (
      <>
        <p class="lead">{t.enterCode}</p>
        <Form {...form}>
          <Field
            name="userCode"
            label={t.code}
            autocomplete="one-time-code"
            value={form.userCode}
            error={form.problem && t[form.problem]}
            focused
          />
          <button type="submit">{protocol.continue}</button>
        </Form>
      </>
    ),
  }
})

export const deviceDecidedPage = view(
  'deviceDecided',
  ({ outcome }: { readonly outcome: 'approved' | 'denied' }, { texts }) => ({
    title: texts.protocol.device[outcome],
    content: <p class="lead">{texts.protocol.closeWindow}</p>,
  }),
)
