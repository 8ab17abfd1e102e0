import type { OpenInvitation } from '../../operations/invitations.js'
import type { Page } from '../../operations/paging.js'
import type { ConsolePage } from './frame.js'
import { Filters, Link, List, Tags, When } from './parts.js'
import { consolePath } from './paths.js'

export const invitationsPage = (listed: Page<OpenInvitation>): ConsolePage => ({
  title: 'Invitations',
  lead: 'Those that are neither accepted nor expired.',
  actions: (
    <Link look="button" to={consolePath('/invitations/new')}>
      New invitation
    </Link>
  ),
  content: (
    <>
      <Filters by={{ search: 'Address or role' }} />
      <List
        label="Invitations"
        listed={listed}
        empty="No open invitation was found."
        columns={{
          Address: ({ email }) => email,
          Roles: ({ roles }) => <Tags names={roles} most={3} />,
          App: ({ clientId }) => clientId,
          Expires: ({ expiresAt }) => <When at={expiresAt} />,
          Action: ({ email }) => <Link to={consolePath('/invitations/withdraw', { email })}>Withdraw</Link>,
        }}
      />
    </>
  ),
})
