import type { Query } from '../../../core/urls.js'
import type { RemovalProblem } from '../../../identity/factors/changes.js'
import { Form, NextLink, Notice } from '../../../ui/fields.js'
import { type SettingForm, view } from '../../../ui/view.js'

interface Factors extends SettingForm {
  readonly authenticatorAddedAt: number | undefined
  readonly passkeys: readonly { id: string; name: string; createdAt: number; usedAt: number | undefined }[]
  readonly recoveryCodesLeft: number
  readonly authenticatorUrl: string
  readonly passkeyUrl: string | undefined
  readonly problem: Exclude<RemovalProblem, 'unconfirmed'> | undefined
}

export const factorsPage = view('factors', (page: Factors, { texts }) => {
  const { action, hidden, authenticatorAddedAt, passkeys, passkeyUrl, problem } = page
  const t = texts.factors
  const hasAny = authenticatorAddedAt !== undefined || passkeys.length > 0
  const day = new Intl.DateTimeFormat(texts.language, { dateStyle: 'medium', timeZone: 'UTC' })

  const factor = (name: string, detail: string, removal: Query) => (
    <li>
      <span>
        {name}
        <small>{detail}</small>
      </span>
      <Form action={action} hidden={{ ...hidden, ...removal }}>
        <button type="submit" class="quiet" aria-label={t.removeNamed(name)}>
          {t.remove}
        </button>
      </Form>
    </li>
  )

  return {
    title: t.title,
    content: (
      <>
        <p class="lead">{hasAny ? t.isOn : t.isOff}</p>
        {problem && <Notice>{t[problem]}</Notice>}
        {hasAny && (
          <>
            <h2>{t.yourFactors}</h2>
            <ul class="apps">
              {authenticatorAddedAt !== undefined &&
                factor(t.app, t.added(day.format(authenticatorAddedAt)), { change: 'removeAuthenticator' })}
              {passkeys.map(({ id, name, createdAt, usedAt }) =>
                factor(name, usedAt ? t.lastUsed(day.format(usedAt)) : t.added(day.format(createdAt)), {
                  change: 'removePasskey',
                  passkey: id,
                }),
              )}
            </ul>
          </>
        )}
        {passkeyUrl && (
          <a class="button quiet" href={passkeyUrl}>
            {t.addPasskey}
          </a>
        )}
        <a class="button quiet" href={page.authenticatorUrl}>
          {authenticatorAddedAt === undefined ? t.setUpApp : t.replaceApp}
        </a>
        {hasAny && (
          <>
            <h2>{t.recoveryCodes}</h2>
            <p class="lead">{t.codesLeft(page.recoveryCodesLeft)}</p>
            <Form action={action} hidden={{ ...hidden, change: 'renewCodes' }}>
              <button type="submit" class="quiet">
                {t.renewCodes}
              </button>
            </Form>
          </>
        )}
        <NextLink url={page.backUrl} label={texts.account.back} />
      </>
    ),
  }
})

export type FactorQuestion = 'renewCodes' | 'removeLast'

export const confirmFactorChangePage = view(
  'confirmFactorChange',
  ({ question, backUrl, ...form }: SettingForm & { readonly question: FactorQuestion }, { texts }) => {
    const { title, effect, submit } = texts.factors.questions[question]
    return {
      title,
      content: (
        <>
          <p class="lead">{effect}</p>
          <Form {...form}>
            <button type="submit" autofocus>
              {submit}
            </button>
          </Form>
          <NextLink url={backUrl} label={texts.factors.back} />
        </>
      ),
    }
  },
)

interface RecoveryCodes {
  readonly codes: readonly string[]
  readonly continueUrl: string
}

export const recoveryCodesPage = view(
  'recoveryCodes',
  ({ codes, continueUrl }: RecoveryCodes, { texts }) => ({
    title: texts.factors.saveCodes,
    content: (
      <>
        <p class="lead">{texts.factors.codesMean}</p>
        <ul class="codes">
          {codes.map((code) => (
            <li key={code}>
              <code>{code}</code>
            </li>
          ))}
        </ul>
        <a class="button" href={continueUrl}>
          {texts.factors.codesSaved}
        </a>
      </>
    ),
  }),
)
