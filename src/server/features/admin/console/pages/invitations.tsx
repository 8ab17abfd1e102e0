import type { OpenInvitation } from '../../operations/invitations.js'
import type { Page } from '../../operations/paging.js'
import type { ConsolePage } from './frame.js'
import { Badge, Filters, Link, List, Nothing, Tags, type Tone, When } from './parts.js'
import { consolePath } from './paths.js'

const mailStates: Record<NonNullable<OpenInvitation['mail']>['state'], [Tone, string]> = {
  queued: ['plain', 'Queued'],
  delayed: ['warn', 'Failed, trying again'],
  refused: ['bad', 'Refused'],
  sent: ['good', 'Sent'],
  saved: ['warn', 'Only saved to a folder'],
}

export function mailOf({ mail }: Pick<OpenInvitation, 'mail'>) {
  if (!mail) return <Nothing>Unknown</Nothing>
  const [tone, label] = mailStates[mail.state]
  return (
    <>
      <Badge tone={tone}>{label}</Badge>
      {mail.reason && <small>{mail.reason}</small>}
    </>
  )
}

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
          Mail: mailOf,
          Expires: ({ expiresAt }) => <When at={expiresAt} />,
          Action: ({ email }) => <Link to={consolePath('/invitations/withdraw', { email })}>Withdraw</Link>,
        }}
      />
    </>
  ),
})
