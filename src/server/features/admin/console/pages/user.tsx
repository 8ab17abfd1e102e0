import type { AuditEvent } from '../../../../core/audit-event.js'
import { managerOf, mayChange } from '../../../../identity/sources/management.js'
import type { UsersOrganization } from '../../operations/organizations/organizations.js'
import type { Page } from '../../operations/paging.js'
import type { SignInProblem } from '../../operations/sign-in-problems.js'
import type { EditableUser } from '../../operations/users.js'
import type { FieldGroup } from './fields.js'
import { Editor, type FormState } from './form.js'
import type { ConsolePage } from './frame.js'
import { MembershipsCard } from './organizations.js'
import { Badge, Card, Facts, Link, Nothing, Tags, When } from './parts.js'
import { consolePath, organizationPath } from './paths.js'
import { actionLabels, SignInProblems, Status, type UserAction } from './sign-in-problems.js'

export interface SignInFacts {
  readonly problems: readonly SignInProblem[]
  readonly hasSecondFactor: boolean
  readonly canBeMailedReset: boolean
  /** The providers at which the user has a login. */
  readonly providers: readonly string[]
  readonly lastFailure: AuditEvent | undefined
  /** This is undefined while organizations are off. */
  readonly organizations: Page<UsersOrganization> | undefined
}

interface Editing {
  readonly groups: readonly FieldGroup[]
  readonly state: FormState
}

const Account = ({ user: { email, emailConfirmed, claims } }: { readonly user: EditableUser }) => (
  <Card title="Account">
    <Facts
      of={{
        Name: typeof claims.name === 'string' ? claims.name : undefined,
        'Email address': (
          <>
            {email ?? <Nothing />} {email && !emailConfirmed && <Badge>Unconfirmed</Badge>}
          </>
        ),
      }}
    />
  </Card>
)

/** Without `editing`, the page only shows the account. */
export function userPage(user: EditableUser, facts: SignInFacts, editing?: Editing): ConsolePage {
  const { id, disabled } = user
  const { problems, hasSecondFactor, providers, lastFailure } = facts
  const isPossible: Record<UserAction, boolean> = {
    enable: problems.some(({ reason }) => reason === 'disabled'),
    unlock: !disabled,
    'send-reset': facts.canBeMailedReset,
    password: mayChange(user, 'password'),
    'reset-factors': hasSecondFactor,
  }
  const pathOf = (action: string) => consolePath(`/users/${action}`, { id })
  const button = (action: UserAction) =>
    isPossible[action] && (
      <Link look="button quiet" to={pathOf(action)}>
        {actionLabels[action]}
      </Link>
    )
  return {
    title: user.username,
    lead: <Status problems={problems} />,
    warnings: user.warnings,
    actions: (
      <>
        <Link look="button quiet" to={consolePath('/sessions/user', { id })}>
          Sessions and grants
        </Link>
        <Link look="button quiet" to={consolePath('/audit', { user: id })}>
          Audit trail
        </Link>
        {!isPossible.enable && (
          <Link look="button quiet" to={pathOf('disable')}>
            Disable
          </Link>
        )}
        {(mayChange(user, 'deletion') ||
          problems.some(({ reason }) => reason === 'missingFromDirectory')) && (
          <Link look="button risky" to={pathOf('delete')}>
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
        {managerOf(user) === 'directory' && (
          <p class="banner">The name, address and password come from the directory {user.directory}.</p>
        )}
        {managerOf(user) === 'organization' && (
          <p class="banner">
            The organization{' '}
            <Link to={organizationPath(user.managedBy ?? '', 'managed-accounts')}>{user.managedBy}</Link>{' '}
            manages this account, and sets its name and address.{' '}
            <Link look="button quiet" to={organizationPath(user.managedBy ?? '', 'release', { member: id })}>
              Release
            </Link>
          </p>
        )}
        <SignInProblems
          problems={problems}
          pathOf={(action) => (isPossible[action] ? pathOf(action) : undefined)}
        />
        <Card
          title="Sign-in"
          actions={
            <>
              {button('send-reset')}
              {button('password')}
              {button('reset-factors')}
            </>
          }
        >
          <Facts
            of={{
              'Id (sub)': <code>{id}</code>,
              Password: !mayChange(user, 'password') ? undefined : user.hasPassword ? 'Set' : <Nothing />,
              'Second factor': hasSecondFactor ? 'Set up' : <Nothing />,
              'Linked logins': providers.length > 0 ? <Tags names={providers} /> : undefined,
              'Last failed sign-in': lastFailure && (
                <>
                  <When at={lastFailure.time} />{' '}
                  {lastFailure.details.reason && `(${lastFailure.details.reason})`}
                </>
              ),
              'Roles in tokens': <Tags names={user.effectiveRoles} />,
              Created: <When at={user.createdAt} />,
            }}
          />
        </Card>
        {facts.organizations && <MembershipsCard userId={id} listed={facts.organizations} />}
        {editing ? (
          <Editor {...editing} submit="Save" cancel={consolePath('/users')} />
        ) : (
          <Account user={user} />
        )}
      </>
    ),
  }
}
