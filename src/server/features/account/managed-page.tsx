import { describeFault, type Fault } from '../../core/invalid-input.js'
import { Form, filled, NextLink, Notice } from '../../ui/fields.js'
import { type SettingForm, view } from '../../ui/view.js'

interface ManagedAccount extends SettingForm {
  readonly username: string
  /** The name of the organization that manages the account, or could. It is undefined if none could. */
  readonly organization: string | undefined
  readonly isManaged: boolean
  readonly confirmEmailUrl: string | undefined
  /** Where the sign-in through the organization's provider goes on, if the user came from one. */
  readonly continueUrl: string | undefined
  readonly faults: readonly Fault[]
}

export const managedAccountPage = view('managedAccount', (page: ManagedAccount, { texts }) => {
  const { organization, isManaged, confirmEmailUrl, continueUrl } = page
  const t = texts.connections.managed
  const names = { organization: <bdi>{organization}</bdi>, user: <bdi>{page.username}</bdi> }
  const noOffer = confirmEmailUrl ? t.confirmFirst : t.notPossible
  return {
    title: organization && !isManaged ? t.question : t.title,
    content: (
      <>
        {page.faults.map((fault) => (
          <Notice key={fault.code}>{describeFault(fault, texts.faults)}</Notice>
        ))}
        <p class="lead">{filled(organization ? (isManaged ? t.isManaged : t.offer) : noOffer, names)}</p>
        {organization && (
          <ul>
            <li>{t.can}</li>
            <li>{t.cannot}</li>
            <li>{t.lasts}</li>
          </ul>
        )}
        {organization && !isManaged && (
          <Form {...page}>
            <button type="submit">{t.agree}</button>
          </Form>
        )}
        {isManaged && continueUrl && (
          <a class="button" href={continueUrl}>
            {t.continue}
          </a>
        )}
        {!organization && confirmEmailUrl && (
          <a class="button" href={confirmEmailUrl}>
            {t.confirm}
          </a>
        )}
        <NextLink url={page.backUrl} label={texts.account.back} />
      </>
    ),
  }
})
