import type { ProfileField } from '../../config/schema/accounts.js'
import { describeFault } from '../../core/invalid-input.js'
import {
  errorOf,
  Field,
  Form,
  filled,
  NextLink,
  Notice,
  PasswordOwner,
  ProfileFields,
} from '../../ui/fields.js'
import { ChoosePassword, type LinkForm, Throttled } from '../../ui/mailed-links.js'
import { view } from '../../ui/view.js'
import { Invited, type InvitedTo } from './join-organization-page.js'
import { SignInOrAccept } from './sign-in-or-accept.js'

interface Register extends LinkForm {
  readonly appName: string | undefined
  /** The email address that was invited. The user cannot change it. */
  readonly invitedAs: string | undefined
  /** The organization that invited the user, if one did. */
  readonly invitedTo?: InvitedTo
  readonly fields: readonly ProfileField[]
  /** The values that were typed in `email` and in each of `fields`. */
  readonly values: Readonly<Record<string, string>>
  readonly shortestPassword: number
  readonly loginUrl: string
}

export const registerPage = view('register', (form: Register, { texts }) => {
  const { appName, invitedAs, fields, values, faults } = form
  const t = texts.registration
  const emailError = errorOf(faults, 'email', texts)
  const formError = errorOf(faults, '', texts)
  const hasUsername = fields.some(({ name }) => name === 'username')
  return {
    title: t.register.title,
    formLeavesSite: true,
    content: (
      <>
        {appName && <p class="lead">{filled(texts.signIn.toContinueTo, { app: appName })}</p>}
        {form.invitedTo && <Invited to={form.invitedTo} texts={texts} />}
        {invitedAs && <p class="lead">{filled(t.register.invitedAs, { email: invitedAs })}</p>}
        {invitedAs && emailError && <Notice>{emailError}</Notice>}
        {formError && <Notice>{formError}</Notice>}
        <Throttled form={form} texts={texts} />
        <Form {...form}>
          {invitedAs ? (
            !hasUsername && <PasswordOwner name={invitedAs} />
          ) : (
            <Field
              name="email"
              label={t.email}
              autocomplete={hasUsername ? 'email' : 'username'}
              inputMode="email"
              value={values.email}
              error={emailError}
              focused={faults.length === 0}
            />
          )}
          <ProfileFields fields={fields} values={values} faults={faults} texts={texts} />
          <ChoosePassword form={form} texts={texts} label={texts.signIn.password} />
          <button type="submit">{t.register.submit}</button>
        </Form>
        <NextLink url={form.loginUrl} label={t.register.haveAccount} />
      </>
    ),
  }
})

interface AcceptInvitation extends LinkForm {
  readonly email: string
  /** This is set until the user has signed in to the account that has this email address. */
  readonly loginUrl: string | undefined
}

export const acceptInvitationPage = view('acceptInvitation', (form: AcceptInvitation, { texts }) => {
  const { email, loginUrl } = form
  const t = texts.registration.accept
  return {
    title: t.title,
    formLeavesSite: true,
    content: (
      <>
        <p class="lead">{filled(loginUrl ? t.signInFirst : t.lead, { email })}</p>
        <SignInOrAccept form={form} texts={texts} />
      </>
    ),
  }
})

interface Closed {
  readonly registration: 'invite' | 'closed'
  readonly loginUrl: string
}

export const registrationClosedPage = view('registrationClosed', (closed: Closed, { texts }) => ({
  title: texts.registration.closed.title,
  content: (
    <>
      <p class="lead">{texts.registration.closed[closed.registration]}</p>
      <NextLink url={closed.loginUrl} label={texts.registration.backToSignIn} />
    </>
  ),
}))

interface ConfirmEmail extends LinkForm {
  readonly email: string
  readonly username: string
  /** This is true in any browser except the one that registered. */
  readonly needsPassword: boolean
  readonly registerUrl: string
}

export const confirmEmailPage = view('confirmEmail', (form: ConfirmEmail, { texts }) => {
  const { email, username, needsPassword, faults } = form
  const t = texts.registration.confirm
  // Someone else may have taken the username or the email address since the link was sent, or the hook refuses.
  const conflict = faults.find(({ field }) => field !== 'password')
  return {
    title: t.title,
    formLeavesSite: true,
    content: (
      <>
        <p class="lead">
          {filled(t.lead, { email })} {needsPassword && t.whyPassword}
        </p>
        {conflict && <Notice>{describeFault(conflict, texts.faults)}</Notice>}
        <Form {...form}>
          {needsPassword && (
            <>
              <PasswordOwner name={username} />
              <Field
                name="password"
                label={texts.signIn.password}
                autocomplete="current-password"
                secret
                error={errorOf(faults, 'password', texts)}
                focused
              />
            </>
          )}
          <button type="submit" autofocus={!needsPassword}>
            {t.submit}
          </button>
        </Form>
        {(needsPassword || conflict) && <NextLink url={form.registerUrl} label={t.startAgain} />}
      </>
    ),
  }
})
