import type { Fault } from '../core/invalid-input.js'
import type { Texts } from '../platform/i18n/index.js'
import { errorOf, Field, filled, NextLink, Notice } from './fields.js'
import { type FormTarget, view } from './view.js'

/** A form that requests or uses a mailed link. After a refusal it carries the reasons. */
export interface LinkForm extends FormTarget {
  readonly faults: readonly Fault[]
  readonly isThrottled: boolean
}

interface FormPart {
  readonly form: LinkForm
  readonly texts: Texts
}

export const Throttled = ({ form, texts }: FormPart) =>
  form.isThrottled ? <Notice>{texts.registration.throttled}</Notice> : null

interface PasswordChoice extends FormPart {
  readonly form: LinkForm & { readonly shortestPassword: number }
  readonly label: string
  readonly focused?: boolean
}

export const ChoosePassword = ({ form, texts, label, focused = false }: PasswordChoice) => (
  <Field
    name="password"
    label={label}
    autocomplete="new-password"
    secret
    focused={focused}
    hint={texts.registration.passwordHint(form.shortestPassword)}
    error={errorOf(form.faults, 'password', texts)}
  />
)

interface CheckMail {
  readonly purpose: 'registration' | 'reset' | 'emailChange'
  /** The username or email address, as the user typed it. */
  readonly name: string
  readonly backUrl: string
}

export const checkMailPage = view('checkMail', ({ purpose, name, backUrl }: CheckMail, { texts }) => {
  const { checkMail: t, backToSignIn } = texts.registration
  return {
    title: t.title,
    content: (
      <>
        <p class="lead">{filled(t[purpose], { name })}</p>
        <p class="lead">{t.nothingCame}</p>
        <NextLink url={backUrl} label={purpose === 'emailChange' ? texts.account.back : backToSignIn} />
      </>
    ),
  }
})

interface LinkExpired {
  readonly purpose: CheckMail['purpose'] | 'invitation' | 'organizationInvitation'
  /** Where the user can request another link, if they can. */
  readonly againUrl: string | undefined
  readonly loginUrl?: string
  /** Going back after using a link leads here. The user is then signed in, and needs no new link. */
  readonly signedIn?: { readonly username: string; readonly continueUrl: string } | undefined
}

export const linkExpiredPage = view(
  'linkExpired',
  ({ purpose, againUrl, loginUrl, signedIn }: LinkExpired, { texts, urls }) => {
    const { expired: t, backToSignIn } = texts.registration
    return {
      title: t.title,
      content: (
        <>
          <p class="lead">
            {t.lead} {purpose !== 'registration' && purpose !== 'reset' && t[purpose]}
          </p>
          {signedIn && (
            <a class="button" href={signedIn.continueUrl}>
              {t.continueAs(signedIn.username)}
            </a>
          )}
          <p class="links">
            {againUrl && <a href={againUrl}>{t.again}</a>}
            {purpose === 'emailChange' ? (
              <a href={urls.path('account')}>{texts.account.back}</a>
            ) : (
              <a href={loginUrl ?? urls.path('login')}>{backToSignIn}</a>
            )}
          </p>
        </>
      ),
    }
  },
)
