import type { DomainDetails } from '../../operations/organizations/domains.js'
import type { InvitationDetails } from '../../operations/organizations/invitations.js'
import type { MemberDetails } from '../../operations/organizations/members.js'
import type { OrganizationDetails } from '../../operations/organizations/organizations.js'
import type { Page } from '../../operations/paging.js'
import { type ConsolePage, useFrame } from './frame.js'
import { mailOf } from './invitations.js'
import { organizationTab } from './organizations.js'
import { Badge, Filters, Link, List, Nothing, Tags, When } from './parts.js'
import { organizationPath, userPath } from './paths.js'

/** A row's links, by their labels. Those that the viewer may not open are left out. */
export function RowActions({ to }: { readonly to: Readonly<Record<string, string | false>> }) {
  const { mayOpen } = useFrame()
  return (
    <span class="names">
      {Object.entries(to).map(
        ([label, path]) =>
          path &&
          mayOpen(path) && (
            <Link key={label} to={path}>
              {label}
            </Link>
          ),
      )}
    </span>
  )
}

export function membersPage(organization: OrganizationDetails, listed: Page<MemberDetails>): ConsolePage {
  const { id } = organization
  return organizationTab(organization, 'members', {
    actions: (
      <>
        <Link look="button quiet" to={organizationPath(id, 'invite')}>
          Invite
        </Link>
        <Link look="button" to={organizationPath(id, 'add-member')}>
          Add a member
        </Link>
      </>
    ),
    content: (
      <>
        <Filters by={{ search: 'Name or address' }} kept={['id']} />
        <List
          label="Members"
          listed={listed}
          empty="No member was found."
          columns={{
            User: ({ userId, username, name, disabled }) => (
              <>
                <Link to={userPath(userId)}>{username}</Link> {disabled && <Badge tone="bad">Disabled</Badge>}
                <small>{name}</small>
              </>
            ),
            Email: ({ email }) => email ?? <Nothing />,
            Roles: ({ roles }) => <Tags names={roles} most={3} />,
            Joined: ({ joinedAt }) => <When at={joinedAt} />,
            Action: ({ userId: member }) => (
              <RowActions
                to={{
                  'Change roles': organizationPath(id, 'roles', { member }),
                  Remove: organizationPath(id, 'remove-member', { member }),
                }}
              />
            ),
          }}
        />
      </>
    ),
  })
}

export function memberInvitationsPage(
  organization: OrganizationDetails,
  listed: Page<InvitationDetails>,
): ConsolePage {
  const { id } = organization
  return organizationTab(organization, 'invitations', {
    actions: (
      <Link look="button" to={organizationPath(id, 'invite')}>
        Invite
      </Link>
    ),
    content: (
      <List
        label="Invitations"
        listed={listed}
        empty="There is no open invitation."
        columns={{
          Address: ({ email }) => email,
          Roles: ({ roles }) => <Tags names={roles} most={3} />,
          Mail: mailOf,
          Expires: ({ expired, expiresAt }) =>
            expired ? <Badge tone="warn">Expired</Badge> : <When at={expiresAt} />,
          Action: ({ id: invitation }) => (
            <RowActions
              to={{
                'Send again': organizationPath(id, 'resend', { invitation }),
                Withdraw: organizationPath(id, 'withdraw', { invitation }),
              }}
            />
          ),
        }}
      />
    ),
  })
}

function proofOf({ verifiedBy, record }: DomainDetails) {
  if (verifiedBy)
    return <Badge tone="good">{verifiedBy === 'dns' ? 'Verified by DNS' : 'Verified by an admin'}</Badge>
  return (
    <>
      <Badge tone="warn">Only claimed</Badge>
      <small>
        It needs the TXT record {record.value} at {record.name}
      </small>
    </>
  )
}

export function domainsPage(organization: OrganizationDetails, items: readonly DomainDetails[]): ConsolePage {
  const { id } = organization
  return organizationTab(organization, 'domains', {
    actions: (
      <Link look="button" to={organizationPath(id, 'add-domain')}>
        Add a domain
      </Link>
    ),
    content: (
      <List
        label="Domains"
        listed={{ items }}
        empty="It has no domain."
        columns={{
          Domain: ({ domain }) => domain,
          State: proofOf,
          Action: ({ domain, verified }) => (
            <RowActions
              to={{
                Verify: !verified && organizationPath(id, 'add-domain', { domain }),
                Remove: organizationPath(id, 'remove-domain', { domain }),
              }}
            />
          ),
        }}
      />
    ),
  })
}
