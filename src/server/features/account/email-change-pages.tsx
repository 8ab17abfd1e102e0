import { errorOf, Field, Form, filled, NextLink, Notice } from '../../ui/fields.js'
import { type LinkForm, Throttled } from '../../ui/mailed-links.js'
import { type SettingForm, view } from '../../ui/view.js'

interface ChangeEmail extends LinkForm, SettingForm {
  readonly currentEmail: string | undefined
  readonly isConfirmed: boolean
  /** The new email address, as it was typed. */
  readonly email: string
}

export const changeEmailPage = view('changeEmail', (form: ChangeEmail, { texts }) => {
  const t = texts.registration.changeEmail
  const lead = form.isConfirmed ? t.current : t.unconfirmed
  return {
    title: t.title,
    content: (
      <>
        <p class="lead">{form.currentEmail ? filled(lead, { email: form.currentEmail }) : t.none}</p>
        <Throttled form={form} texts={texts} />
        <Form {...form}>
          <Field
            name="email"
            label={t.newEmail}
            autocomplete="email"
            inputMode="email"
            value={form.email}
            error={errorOf(form.faults, 'email', texts)}
            focused
          />
          <button type="submit">{t.submit}</button>
        </Form>
        <NextLink url={form.backUrl} label={texts.account.back} />
      </>
    ),
  }
})

interface ConfirmNewEmail extends LinkForm, SettingForm {
  readonly username: string
  readonly email: string
}

export const confirmNewEmailPage = view('confirmNewEmail', (form: ConfirmNewEmail, { texts }) => {
  const { username, email, faults } = form
  const t = texts.registration
  const error = errorOf(faults, 'email', texts)
  return {
    title: t.confirm.title,
    content: (
      <>
        <p class="lead">{filled(t.changeEmail.confirmLead, { username, email })}</p>
        {error && <Notice>{error}</Notice>}
        <Form {...form}>
          <button type="submit" autofocus>
            {t.confirm.submit}
          </button>
        </Form>
        <NextLink url={form.backUrl} label={texts.account.back} />
      </>
    ),
  }
})
