import type { Texts } from '../../platform/i18n/index.js'
import { NextLink, Notice } from '../../ui/fields.js'
import { PasskeyForm, type PasskeyFormData, passkeyScript } from '../../ui/passkey-form.js'
import { view } from '../../ui/view.js'

export type PasskeySignInData = PasskeyFormData

export const passkeySignInScript = passkeyScript

export const PasskeySignIn = ({
  texts: { factors: t },
  ...form
}: PasskeySignInData & { readonly texts: Texts }) => (
  <PasskeyForm {...form} failure={t.noPasskeyAnswer}>
    <button type="submit" class="quiet">
      {t.signInWithPasskey}
    </button>
  </PasskeyForm>
)

/** This page is shown after a passkey was refused. */
export const passkeySignInPage = view(
  'passkeySignIn',
  ({ loginUrl, ...form }: PasskeySignInData & { readonly loginUrl: string }, { texts }) => ({
    title: texts.signIn.title,
    formLeavesSite: true,
    script: passkeyScript,
    content: (
      <>
        <Notice>{texts.factors.passkeyRefused}</Notice>
        <PasskeySignIn {...form} texts={texts} />
        <NextLink url={loginUrl} label={texts.factors.otherSignIn} />
      </>
    ),
  }),
)
