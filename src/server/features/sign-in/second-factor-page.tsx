import { Field, Form, filled, Notice } from '../../ui/fields.js'
import { NoPasskeys, PasskeyForm, type PasskeyFormData, passkeyScript } from '../../ui/passkey-form.js'
import { type FormTarget, view } from '../../ui/view.js'
import { WaysOut, type WaysOutData } from '../../ui/ways-out.js'

export type SecondFactorProblem =
  'noCode' | 'wrongCode' | 'lockedOut' | 'throttled' | 'passkeyRefused' | 'notSaved'

interface SecondFactor extends FormTarget {
  readonly username: string
  readonly code: 'app' | 'recovery' | undefined
  readonly passkey: PasskeyFormData | undefined
  readonly problem: SecondFactorProblem | undefined
  /** This links to the recovery code form, or back from it. */
  readonly otherWayUrl: string | undefined
  readonly startOverUrl: string
}

export const secondFactorPage = view('secondFactor', (page: SecondFactor, { texts }) => {
  const { username, code, passkey, problem, otherWayUrl, startOverUrl } = page
  const t = texts.factors
  const message =
    problem === 'throttled' || problem === 'notSaved' ? texts.signIn[problem] : problem && t[problem]
  const isAboutField = code !== undefined && (problem === 'noCode' || problem === 'wrongCode')
  return {
    title: t.confirm,
    formLeavesSite: true,
    script: passkey && passkeyScript,
    content: (
      <>
        <p class="lead">{filled(t.oneMoreStep, { user: username })}</p>
        {message && !isAboutField && <Notice>{message}</Notice>}
        {code && (
          <Form {...page}>
            <Field
              name="code"
              label={code === 'app' ? t.appCode : t.recoveryCode}
              autocomplete={code === 'app' ? 'one-time-code' : 'off'}
              {...(code === 'app' && { inputMode: 'numeric' })}
              error={isAboutField ? message : undefined}
              focused
            />
            <button type="submit">{texts.protocol.continue}</button>
          </Form>
        )}
        {passkey && !code && <NoPasskeys texts={texts} />}
        {passkey && (
          <PasskeyForm {...passkey} failure={t.noPasskeyAnswer}>
            <button type="submit" class={code && 'quiet'}>
              {t.usePasskey}
            </button>
          </PasskeyForm>
        )}
        <p class="links">
          {otherWayUrl && <a href={otherWayUrl}>{code === 'recovery' ? t.back : t.useRecoveryCode}</a>}
          <a href={startOverUrl}>{t.startOver}</a>
        </p>
      </>
    ),
  }
})

interface SetUpFactor extends WaysOutData {
  readonly username: string
  readonly authenticatorUrl: string
  readonly passkeyUrl: string | undefined
}

export const setUpFactorPage = view(
  'setUpFactor',
  (
    { username, authenticatorUrl, passkeyUrl, ...waysOut }: SetUpFactor,
    { texts, texts: { factors: t } },
  ) => ({
    title: t.setUp,
    content: (
      <>
        <p class="lead">{filled(t.mustSetUp, { user: username })}</p>
        {passkeyUrl && (
          <a class="button" href={passkeyUrl}>
            {t.addPasskey}
          </a>
        )}
        <a class={passkeyUrl ? 'button quiet' : 'button'} href={authenticatorUrl}>
          {t.setUpApp}
        </a>
        <WaysOut {...waysOut} texts={texts} />
      </>
    ),
  }),
)
