import { Field, Form, Notice } from './fields.js'
import type { Page } from './layout.js'

export type LoginProblem =
  'no-username' | 'no-password' | 'long-password' | 'refused' | 'throttled' | 'expired'

interface Login {
  readonly action: string
  readonly csrf: string
  readonly returnUrl: string
  readonly appName: string | undefined
  readonly username: string
  readonly problem: LoginProblem | undefined
  readonly longestPassword: number
}

interface Messages {
  readonly form?: string
  readonly username?: string
  readonly password?: string
}

export function loginPage({
  action,
  csrf,
  returnUrl,
  appName,
  username,
  problem,
  longestPassword,
}: Login): Page {
  const messages: Record<LoginProblem, Messages> = {
    'no-username': { username: 'Enter your username or email address.' },
    'no-password': { password: 'Enter your password.' },
    'long-password': { password: `A password has at most ${longestPassword} characters.` },
    // One wording for an unknown name, a wrong password and a lockout, so that none reveals an account.
    refused: {
      password: 'Wrong username or password. After several wrong tries, an account is locked for a while.',
    },
    throttled: { form: 'There were too many failed sign-ins from your network. Try again in a minute.' },
    expired: { form: 'This form had expired. Check that cookies are allowed, and try again.' },
  }
  const shown = problem ? messages[problem] : {}
  const startAtPassword = username.trim() !== ''
  return {
    title: 'Sign in',
    formLeavesSite: true,
    content: (
      <>
        {appName && (
          <p class="lead">
            to continue to <strong>{appName}</strong>
          </p>
        )}
        {shown.form && <Notice>{shown.form}</Notice>}
        <Form action={action} hidden={{ csrf, returnUrl }}>
          <Field
            name="username"
            label="Username or email"
            autocomplete="username"
            value={username}
            error={shown.username}
            focused={!startAtPassword}
          />
          <Field
            name="password"
            label="Password"
            autocomplete="current-password"
            secret
            error={shown.password}
            focused={startAtPassword}
          />
          <button type="submit">Sign in</button>
        </Form>
      </>
    ),
  }
}
