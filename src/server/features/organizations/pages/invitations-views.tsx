import type { Texts } from '../../../platform/i18n/index.js'
import { errorOf, Field, Form } from '../../../ui/fields.js'
import { shownTime } from '../../../ui/shown-time.js'
import { view } from '../../../ui/view.js'
import { Frame, type OrganizationPageData } from '../kit/frame.js'
import type { ShownInvitation } from '../operations/views.js'
import { type Paged, Pager, type RoleChoice, RoleFields, rolesText } from './parts.js'

interface Invitations extends OrganizationPageData, RoleChoice, Paged {
  readonly invitations: readonly ShownInvitation[]
  /** The address that was typed. */
  readonly email: string
  /** If this is true, the faults are those of an invitation in the list, and not of the form. */
  readonly isAboutListed: boolean
}

export const invitationsPage = view('organizationInvitations', (page: Invitations, { texts }) => {
  const { invitations: t, links } = texts.organizationPages
  const faults = page.isAboutListed ? [] : page.faults
  return {
    title: links.invitations,
    content: (
      <Frame page={page} texts={texts} fields={page.isAboutListed ? [] : ['email', 'roles']}>
        <Form {...page}>
          <Field
            name="email"
            label={t.email}
            autocomplete="off"
            inputMode="email"
            hint={t.lead}
            value={page.email}
            error={errorOf(faults, 'email', texts)}
          />
          <RoleFields {...page} faults={faults} texts={texts} />
          <button type="submit">{t.submit}</button>
        </Form>
        <h2>{t.open}</h2>
        {page.invitations.length === 0 && <p class="lead">{t.none}</p>}
        <ul class="entries">
          {page.invitations.map((invitation) => (
            <Invitation key={invitation.id} invitation={invitation} page={page} texts={texts} />
          ))}
        </ul>
        <Pager {...page} texts={texts} />
      </Frame>
    ),
  }
})

interface InvitationProps {
  readonly invitation: ShownInvitation
  readonly page: Invitations
  readonly texts: Texts
}

function Invitation({ invitation, page: { action, hidden }, texts }: InvitationProps) {
  const { id, email, roles, expired, expiresAt, mail } = invitation
  const t = texts.organizationPages.invitations
  return (
    <li>
      <bdi>{email}</bdi>
      <small>{rolesText(roles, texts)}</small>
      <small>{expired ? t.expired : t.until(shownTime(expiresAt, texts))}</small>
      {mail.state === 'delayed' && <small>{t.delayed}</small>}
      {mail.state === 'refused' && <p class="error">{t.undelivered}</p>}
      <div class="actions">
        <Form action={action} hidden={{ ...hidden, resend: id }}>
          <button type="submit" class="quiet" aria-label={t.resendTo(email)}>
            {t.resend}
          </button>
        </Form>
        <Form action={action} hidden={{ ...hidden, withdraw: id }}>
          <button type="submit" class="quiet" aria-label={t.withdrawFrom(email)}>
            {t.withdraw}
          </button>
        </Form>
      </div>
    </li>
  )
}
