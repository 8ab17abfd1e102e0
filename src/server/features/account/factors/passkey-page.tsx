import { maxPasskeyNameLength } from '../../../identity/factors/passkey-options.js'
import { Field, NextLink, Notice } from '../../../ui/fields.js'
import { NoPasskeys, PasskeyForm, type PasskeyFormData, passkeyScript } from '../../../ui/passkey-form.js'
import { view } from '../../../ui/view.js'

export type AddPasskeyProblem = 'longName' | 'passkeyNotAdded' | 'tooManyPasskeys'

interface AddPasskey extends PasskeyFormData {
  readonly name: string
  readonly problem: AddPasskeyProblem | undefined
  readonly backUrl: string
}

export const addPasskeyPage = view(
  'addPasskey',
  ({ name, problem, backUrl, ...form }: AddPasskey, { texts }) => {
    const t = texts.factors
    const hasRoom = problem !== 'tooManyPasskeys'
    return {
      title: t.addPasskey,
      formLeavesSite: true,
      script: hasRoom ? passkeyScript : undefined,
      content: (
        <>
          <p class="lead">{t.passkeyMeans}</p>
          {problem && problem !== 'longName' && <Notice>{t[problem]}</Notice>}
          {hasRoom && (
            <>
              <NoPasskeys texts={texts} />
              <PasskeyForm {...form} failure={t.noPasskeyMade}>
                <Field
                  name="name"
                  label={t.passkeyName}
                  hint={t.passkeyNameHint}
                  autocomplete="off"
                  optional
                  value={name}
                  error={problem === 'longName' ? texts.faults.TooLong(maxPasskeyNameLength) : undefined}
                />
                <button type="submit">{t.createPasskey}</button>
              </PasskeyForm>
            </>
          )}
          <NextLink url={backUrl} label={t.back} />
        </>
      ),
    }
  },
)
