import { Checkbox, errorOf, Field, Form, filled, NextLink, Notice } from '../../../ui/fields.js'
import { type LinkForm, Throttled } from '../../../ui/mailed-links.js'
import { type FormTarget, view } from '../../../ui/view.js'

interface AskForCode extends LinkForm {
  /** A username or an email address, as it was typed. */
  readonly email: string
  /** This is true if the user's earlier code has expired, or was tried too often. */
  readonly hasEnded: boolean
  readonly loginUrl: string
}

export const emailCodePage = view('emailCode', (form: AskForCode, { texts }) => {
  const t = texts.signIn.emailCode
  return {
    title: t.offer,
    content: (
      <>
        <p class="lead">{t.lead}</p>
        {form.hasEnded && <Notice>{t.ended}</Notice>}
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
          <button type="submit">{t.send}</button>
        </Form>
        <NextLink url={form.loginUrl} label={texts.factors.otherSignIn} />
      </>
    ),
  }
})

export type CodeProblem = 'noCode' | 'wrongCode' | 'throttled'

interface EnterCode extends FormTarget {
  readonly name: string
  /** This is undefined if "remember me" is turned off. */
  readonly rememberMe: boolean | undefined
  readonly problem: CodeProblem | undefined
  readonly sendAgainUrl: string
  readonly loginUrl: string
}

export const enterEmailCodePage = view('enterEmailCode', (page: EnterCode, { texts }) => {
  const { name, rememberMe, problem } = page
  const t = texts.signIn.emailCode
  const errors = { noCode: texts.factors.noCode, wrongCode: t.wrongCode, throttled: texts.signIn.throttled }
  return {
    title: t.enter,
    formLeavesSite: true,
    content: (
      <>
        <p class="lead">{filled(t.sent, { name })}</p>
        <Form {...page}>
          <Field
            name="code"
            label={t.code}
            autocomplete="one-time-code"
            inputMode="numeric"
            error={problem && errors[problem]}
            focused
          />
          {rememberMe !== undefined && (
            <Checkbox name="rememberMe" checked={rememberMe}>
              {texts.signIn.rememberMe}
            </Checkbox>
          )}
          <button type="submit">{texts.signIn.submit}</button>
        </Form>
        <p class="links">
          <a href={page.sendAgainUrl}>{t.sendAgain}</a>
          <a href={page.loginUrl}>{texts.factors.otherSignIn}</a>
        </p>
      </>
    ),
  }
})
