import { errorOf, Field, Form, filled, NextLink, PasswordOwner } from '../../ui/fields.js'
import { ChoosePassword, type LinkForm, Throttled } from '../../ui/mailed-links.js'
import { view } from '../../ui/view.js'

interface ForgotPassword extends LinkForm {
  /** A username or an email address, as it was typed. */
  readonly email: string
  readonly loginUrl: string
}

export const forgotPasswordPage = view('forgotPassword', (form: ForgotPassword, { texts }) => {
  const t = texts.registration
  return {
    title: t.forgot.title,
    content: (
      <>
        <p class="lead">{t.forgot.lead}</p>
        <Throttled form={form} texts={texts} />
        <Form {...form}>
          <Field
            name="email"
            label={texts.signIn.username}
            autocomplete="username"
            inputMode="email"
            value={form.email}
            error={errorOf(form.faults, 'email', texts)}
            focused
          />
          <button type="submit">{t.forgot.submit}</button>
        </Form>
        <NextLink url={form.loginUrl} label={t.backToSignIn} />
      </>
    ),
  }
})

interface ResetPassword extends LinkForm {
  readonly username: string
  readonly shortestPassword: number
}

export const resetPasswordPage = view('resetPassword', (form: ResetPassword, { texts }) => {
  const t = texts.registration
  return {
    title: t.reset.title,
    content: (
      <>
        <p class="lead">{filled(t.reset.lead, { username: form.username })}</p>
        <Form {...form}>
          <PasswordOwner name={form.username} />
          <ChoosePassword form={form} texts={texts} label={t.newPassword} focused />
          <button type="submit">{t.reset.submit}</button>
        </Form>
      </>
    ),
  }
})

export const passwordWasResetPage = view('passwordWasReset', (done: { loginUrl: string }, { texts }) => ({
  title: texts.registration.reset.doneTitle,
  content: (
    <>
      <p class="lead">{texts.registration.reset.done}</p>
      <a class="button" href={done.loginUrl}>
        {texts.signIn.submit}
      </a>
    </>
  ),
}))
