import type { Texts } from '../../platform/i18n/index.js'
import { filled, Notice } from '../../ui/fields.js'
import type { LinkForm } from '../../ui/mailed-links.js'
import { view } from '../../ui/view.js'
import { SignInOrAccept } from './sign-in-or-accept.js'

export interface InvitedTo {
  readonly organization: string
  /** This is undefined if the server's admin invited, or if the user asked to join. */
  readonly inviter: string | undefined
}

export function Invited({ to: { organization, inviter }, texts }: { to: InvitedTo; texts: Texts }) {
  const t = texts.registration.join
  return (
    <p class="lead">{filled(inviter ? t.invitedBy : t.invited, { organization, inviter: inviter ?? '' })}</p>
  )
}

interface JoinOrganization extends LinkForm, InvitedTo {
  readonly email: string
  /** If this is false, the address has no account, and registration is closed. */
  readonly hasAccount: boolean
  /** The user who is signed in, if the invitation is not for them. */
  readonly signedInAs: string | undefined
  /** This is set until the user has signed in to the account that has this email address. */
  readonly loginUrl: string | undefined
}

export const joinOrganizationPage = view('joinOrganization', (form: JoinOrganization, { texts }) => {
  const { email, hasAccount, signedInAs, loginUrl } = form
  const { join: t, accept } = texts.registration
  const beforeSignIn = hasAccount ? accept.signInFirst : t.noAccount
  return {
    title: accept.title,
    formLeavesSite: true,
    content: (
      <>
        <Invited to={form} texts={texts} />
        {signedInAs && <Notice>{filled(t.otherAccount, { username: signedInAs })}</Notice>}
        <p>{filled(loginUrl ? beforeSignIn : t.joinsAs, { email })}</p>
        <SignInOrAccept form={form} texts={texts} />
      </>
    ),
  }
})
