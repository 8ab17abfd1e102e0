import { Checkbox, Field, Form, filled, Notice } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'
import { PasskeySignIn, type PasskeySignInData, passkeySignInScript } from './passkey-page.js'

export type LoginProblem =
  | 'noUsername'
  | 'noPassword'
  | 'longPassword'
  | 'refused'
  | 'throttled'
  | 'expired'
  | 'notSaved'
  | 'stepExpired'

interface Login extends FormTarget {
  readonly appName: string | undefined
  /** This is true if someone is signed in already, but not recently enough. */
  readonly again: boolean
  /** This is false if the app accepts only external providers. */
  readonly takesPassword: boolean
  /** If this is false, the password form is only for the users of a directory. */
  readonly takesLocalUsers: boolean
  readonly username: string
  /** This is undefined if "remember me" is turned off. */
  readonly rememberMe: boolean | undefined
  readonly problem: LoginProblem | undefined
  readonly longestPassword: number
  readonly passkey: PasskeySignInData | undefined
  readonly providers: readonly { readonly label: string; readonly url: string }[]
  /** The organization's connection that the request points to. */
  readonly connection: { readonly label: string; readonly url: string } | undefined
  /** The page that finds a connection by an email address. */
  readonly singleSignOnUrl: string | undefined
  /** The browser has a connection's session, which did not open what the user wanted. */
  readonly isConfined: boolean
  /** The user came by the link that confirms a new email address, which cannot sign in yet. */
  readonly confirmsNewEmail: boolean
  readonly emailCodeUrl: string | undefined
  readonly forgotPasswordUrl: string
  readonly registerUrl: string | undefined
}

/** The providers' buttons are links, so this copies "Keep me signed in" into them. Back may restore a tick. */
const rememberMeScript = `
const choice = document.querySelector('[type=checkbox][name=rememberMe]')
function copyChoice() {
  for (const link of document.querySelectorAll('a[data-provider]')) {
    const url = new URL(link.href)
    if (choice.checked) url.searchParams.set('rememberMe', 'yes')
    else url.searchParams.delete('rememberMe')
    link.href = url.href
  }
}
choice.addEventListener('change', copyChoice)
addEventListener('pageshow', copyChoice)
`

export const loginPage = view('login', (login: Login, { texts }) => {
  const { appName, again, takesPassword, username, rememberMe, problem, passkey, providers, registerUrl } =
    login
  const t = texts.signIn
  const message =
    problem === 'longPassword' ? texts.faults.PasswordTooLong(login.longestPassword) : problem && t[problem]
  const messageIf = (...problems: LoginProblem[]) =>
    problem && problems.includes(problem) ? message : undefined
  const startAtPassword = username.trim() !== ''
  const remembersProviders =
    takesPassword && rememberMe !== undefined && (providers.length > 0 || login.connection !== undefined)
  return {
    title: t.title,
    formLeavesSite: true,
    script:
      [passkey && passkeySignInScript, remembersProviders && rememberMeScript].filter(Boolean).join('') ||
      undefined,
    content: (
      <>
        {appName ? (
          <p class="lead">{filled(t.toContinueTo, { app: appName })}</p>
        ) : (
          again && <p class="lead">{t.again}</p>
        )}
        {login.confirmsNewEmail && <p class="lead">{texts.registration.changeEmail.signInFirst}</p>}
        {messageIf('throttled', 'expired', 'notSaved', 'stepExpired') && <Notice>{message}</Notice>}
        {login.isConfined && <p class="lead">{texts.connections.signIn.confined}</p>}
        {login.connection && (
          <a data-provider class="button" href={login.connection.url}>
            {t.continueWith(login.connection.label)}
          </a>
        )}
        {login.connection && takesPassword && <p class="divider">{t.or}</p>}
        {takesPassword && (
          <Form {...login}>
            <Field
              name="username"
              label={t.username}
              autocomplete="username"
              value={username}
              error={messageIf('noUsername')}
              focused={!startAtPassword}
            />
            <Field
              name="password"
              label={t.password}
              autocomplete="current-password"
              secret
              error={messageIf('noPassword', 'longPassword', 'refused')}
              focused={startAtPassword}
            />
            {rememberMe !== undefined && (
              <Checkbox name="rememberMe" checked={rememberMe}>
                {t.rememberMe}
              </Checkbox>
            )}
            <button type="submit">{t.submit}</button>
          </Form>
        )}
        {passkey && <PasskeySignIn {...passkey} texts={texts} />}
        {login.emailCodeUrl && (
          <a class="button quiet" href={login.emailCodeUrl}>
            {t.emailCode.offer}
          </a>
        )}
        {login.singleSignOnUrl && (
          <a class="button quiet" href={login.singleSignOnUrl}>
            {texts.connections.signIn.offer}
          </a>
        )}
        {takesPassword && providers.length > 0 && <p class="divider">{t.or}</p>}
        {providers.map(({ label, url }) => (
          <a key={url} data-provider class="button quiet" href={url}>
            {t.continueWith(label)}
          </a>
        ))}
        {login.takesLocalUsers && (
          <p class="links">
            <a href={login.forgotPasswordUrl}>{t.forgotPassword}</a>
            {registerUrl && <a href={registerUrl}>{t.register}</a>}
          </p>
        )}
      </>
    ),
  }
})
