import { Field, Form, NextLink } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'

export type SingleSignOnProblem = 'noEmail' | 'noConnection'

interface SingleSignOn extends FormTarget {
  readonly email: string
  readonly problem: SingleSignOnProblem | undefined
  readonly signInUrl: string
}

export const singleSignOnPage = view('singleSignOn', (page: SingleSignOn, { texts }) => {
  const t = texts.connections.signIn
  const messages = { noEmail: texts.faults.InvalidEmail(0), noConnection: t.noConnection }
  return {
    title: t.title,
    formLeavesSite: true,
    content: (
      <>
        <Form {...page}>
          <Field
            name="email"
            label={t.email}
            autocomplete="email"
            inputMode="email"
            value={page.email}
            error={page.problem && messages[page.problem]}
            focused
          />
          <button type="submit">{t.submit}</button>
        </Form>
        <NextLink url={page.signInUrl} label={t.otherWay} />
      </>
    ),
  }
})
