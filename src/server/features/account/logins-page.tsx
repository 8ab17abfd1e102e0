import type { ProviderProblem } from '../../core/provider-problem.js'
import { Done, Form, NextLink, Notice } from '../../ui/fields.js'
import { type SettingForm, view } from '../../ui/view.js'

interface Logins extends SettingForm {
  /** A form posts an `id` as `link` or as `unlink`. */
  readonly logins: readonly {
    readonly id: string
    readonly label: string
    readonly isLinked: boolean
    readonly displayName: string | undefined
  }[]
  readonly failure: { readonly problem: ProviderProblem; readonly provider: string } | undefined
  readonly done: 'linked' | 'unlinked' | undefined
}

export const loginsPage = view('logins', (data: Logins, { texts }) => {
  const { action, hidden, logins, failure, done } = data
  const t = texts.providers.logins
  return {
    title: t.title,
    formLeavesSite: true,
    content: (
      <>
        <p class="lead">{logins.length > 0 ? t.lead : t.none}</p>
        {failure && <Notice>{texts.providers.problems[failure.problem](failure.provider)}</Notice>}
        {done && <Done>{t.done[done]}</Done>}
        <ul class="apps">
          {logins.map(({ id, label, isLinked, displayName }) => {
            const step = isLinked ? 'unlink' : 'link'
            return (
              <li key={id}>
                <span>
                  {label}
                  <small>{isLinked ? (displayName ?? t.linked) : t.notLinked}</small>
                </span>
                <Form action={action} hidden={{ ...hidden, [step]: id }}>
                  <button type="submit" class="quiet" aria-label={t.buttonFor[step](label)}>
                    {t.button[step]}
                  </button>
                </Form>
              </li>
            )
          })}
        </ul>
        <NextLink url={data.backUrl} label={texts.account.back} />
      </>
    ),
  }
})
