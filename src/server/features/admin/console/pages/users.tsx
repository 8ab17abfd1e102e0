import type { Page } from '../../operations/paging.js'
import type { MatchingInvitation, UserSummary } from '../../operations/user-search.js'
import { type FieldGroup, field, linesOf } from './fields.js'
import type { ConsolePage } from './frame.js'
import { Badge, Card, Filters, Link, List, Nothing, Table, Tags, When } from './parts.js'
import { consolePath, userPath } from './paths.js'

export const rolesField = (options: readonly string[]) =>
  field.choices(
    'roles',
    'Roles',
    'postern.admin opens all of this console, and postern.support its help desk.',
    {
      options,
      other: 'Other roles, separated by commas',
    },
  )

/** Reads what `rolesField` sent. A comma separates roles, except in the name of a role that is known. */
export const rolesIn = (typed: string | undefined, known: readonly string[]): string[] =>
  linesOf(
    linesOf(typed)
      .map((line) => (known.includes(line) ? line : line.replaceAll(',', '\n')))
      .join('\n'),
  )

export const ownRoleGroup: FieldGroup = {
  title: 'Your own role',
  fields: [field.flag('dropOwnRole', 'Stop being an admin', 'You cannot undo this yourself.')],
}

export const userGroups = (roles: readonly string[], isNew: boolean): FieldGroup[] => [
  {
    title: 'Account',
    fields: [
      field.text('username', 'Username', undefined, { required: true }),
      field.text('email', 'Email address'),
      ...(isNew
        ? [field.password('password', 'Password', 'Optional. To let them choose one, invite them instead.')]
        : []),
      field.flag('emailConfirmed', 'The address is confirmed', 'Only if you know that it is theirs.'),
    ],
  },
  {
    title: 'Roles and claims',
    fields: [
      rolesField(roles),
      field.json('claims', 'Claims', 'As JSON: { "name": "Ada", "department": "Legal" }'),
    ],
  },
]

export const UserName = ({ user, to }: { readonly user: UserSummary; readonly to: string }) => (
  <>
    <Link to={to}>{user.username}</Link> {user.disabled && <Badge tone="bad">Disabled</Badge>}
    <small>{user.name ?? user.otherName}</small>
  </>
)

const Invited = ({ invitations }: { readonly invitations: readonly MatchingInvitation[] }) => (
  <Card title="Invited, with no account yet">
    <Table
      label="Matching invitations"
      rows={invitations}
      empty=""
      columns={{
        Email: ({ email }) => <Link to={consolePath('/invitations', { search: email })}>{email}</Link>,
        Roles: ({ roles }) => <Tags names={roles} most={3} />,
        Expires: ({ expiresAt }) => <When at={expiresAt} />,
      }}
    />
  </Card>
)

export const usersPage = (
  listed: Page<UserSummary>,
  invitations: readonly MatchingInvitation[],
): ConsolePage => ({
  title: 'Users',
  lead: 'Everyone who has an account.',
  actions: (
    <>
      <Link look="button quiet" to={consolePath('/invitations/new')}>
        Invite
      </Link>
      <Link look="button" to={consolePath('/users/new')}>
        New user
      </Link>
    </>
  ),
  content: (
    <>
      <Filters by={{ search: 'Name, address or id', role: 'Role' }} />
      {invitations.length > 0 && <Invited invitations={invitations} />}
      <List
        label="Users"
        listed={listed}
        empty="No user was found. Search by the start of any word of a name or address, or by a whole id."
        columns={{
          User: (user) => <UserName user={user} to={userPath(user.id)} />,
          Email: ({ email, emailConfirmed }) => (
            <>
              {email ?? <Nothing />} {email && !emailConfirmed && <Badge>Unconfirmed</Badge>}
            </>
          ),
          Roles: ({ roles }) => <Tags names={roles} most={3} />,
          Created: ({ createdAt }) => <When at={createdAt} />,
        }}
      />
    </>
  ),
})
