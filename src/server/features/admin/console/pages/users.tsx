import { managerOf, mayChange } from '../../../../identity/sources/management.js'
import type { Page } from '../../operations/paging.js'
import type { UserSummary } from '../../operations/user-search.js'
import type { EditableUser } from '../../operations/users.js'
import { type FieldGroup, field } from './fields.js'
import { Editor, type FormState } from './form.js'
import type { ConsolePage } from './frame.js'
import { Badge, Card, Facts, Filters, Link, List, Nothing, Tags, When } from './parts.js'
import { consolePath, userPath } from './paths.js'

export const rolesField = (options: readonly string[]) =>
  field.choices('roles', 'Roles', 'postern.admin opens this console.', { options, other: 'Another role' })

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
    <small>{user.name}</small>
  </>
)

export const usersPage = (listed: Page<UserSummary>): ConsolePage => ({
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
      <List
        label="Users"
        listed={listed}
        empty="No user was found. Search by the start of a username or address, or by a whole id."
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

function Status({ user }: { readonly user: EditableUser }) {
  if (user.disabled) return <Badge tone="bad">Disabled</Badge>
  if (!user.lockedUntil) return <Badge tone="good">Active</Badge>
  return (
    <Badge tone="warn">
      Locked until <When at={user.lockedUntil} />
    </Badge>
  )
}

interface ShownUser {
  readonly user: EditableUser
  readonly hasSecondFactor: boolean
  readonly groups: readonly FieldGroup[]
}

export function userPage({ user, hasSecondFactor, groups }: ShownUser, state: FormState): ConsolePage {
  const { id, disabled } = user
  const action = (name: string, label: string) => (
    <Link look="button quiet" to={consolePath(`/users/${name}`, { id })}>
      {label}
    </Link>
  )
  return {
    title: user.username,
    lead: <Status user={user} />,
    warnings: user.warnings,
    actions: (
      <>
        <Link look="button quiet" to={consolePath('/sessions/user', { id })}>
          Sessions and grants
        </Link>
        <Link look="button quiet" to={consolePath('/audit', { user: id })}>
          Audit trail
        </Link>
        {disabled ? action('enable', 'Enable') : action('disable', 'Disable')}
        {mayChange(user, 'deletion') && (
          <Link look="button risky" to={consolePath('/users/delete', { id })}>
            Delete
          </Link>
        )}
      </>
    ),
    content: (
      <>
        {managerOf(user) === 'userStore' && (
          <p class="banner">The name, address and password come from your own user table.</p>
        )}
        <Card
          title="Sign-in"
          actions={
            <>
              {user.lockedUntil && !disabled && action('unlock', 'Lift the lockout')}
              {mayChange(user, 'password') && action('password', 'Set a password')}
              {hasSecondFactor && action('reset-factors', 'Remove second factors')}
            </>
          }
        >
          <Facts
            of={{
              'Id (sub)': <code>{id}</code>,
              Password: !mayChange(user, 'password') ? undefined : user.hasPassword ? 'Set' : <Nothing />,
              'Second factor': hasSecondFactor ? 'Set up' : <Nothing />,
              'Roles in tokens': <Tags names={user.effectiveRoles} />,
              Created: <When at={user.createdAt} />,
            }}
          />
        </Card>
        <Editor groups={groups} state={state} submit="Save" cancel={consolePath('/users')} />
      </>
    ),
  }
}
