import type { SignInProblem, SignInReason } from '../../operations/sign-in-problems.js'
import { Badge, Card, Link, Table, When } from './parts.js'

interface Explanation {
  readonly state: string
  /** `bad` stops every sign-in, `warn` stops one way in for a while, and `plain` can only look like a fault. */
  readonly tone: 'bad' | 'warn' | 'plain'
  readonly cause: string
  readonly remedy: string
  /** The pages below `/users` that apply the remedy. */
  readonly actions?: readonly UserAction[]
}

export const actionLabels = {
  enable: 'Enable',
  unlock: 'Lift the lockout',
  'send-reset': 'Mail a reset link',
  password: 'Set a password',
  'reset-factors': 'Remove second factors',
}

export type UserAction = keyof typeof actionLabels

const explanations: Record<SignInReason, Explanation> = {
  disabled: {
    state: 'Disabled',
    tone: 'bad',
    cause: 'The account has been disabled.',
    remedy: 'An admin can enable it.',
    actions: ['enable'],
  },
  disabledInUserStore: {
    state: 'Disabled',
    tone: 'bad',
    cause: 'Your own user table says that the account is disabled.',
    remedy: 'Enable it there.',
  },
  missingFromUserStore: {
    state: 'Gone',
    tone: 'bad',
    cause: 'Your own user table no longer has this user.',
    remedy: 'Restore them there, with the same id.',
  },
  disabledInDirectory: {
    state: 'Disabled',
    tone: 'bad',
    cause: 'When it was last asked, the directory said that the account is disabled or has expired.',
    remedy: 'Enable it there.',
  },
  missingFromDirectory: {
    state: 'Gone',
    tone: 'bad',
    cause: 'When it was last asked, the directory did not show this user. Or it is no longer in the config.',
    remedy: 'If they have not left, check baseDn, userFilter and the rights of bindDn.',
  },
  unreadableRole: {
    state: 'Damaged role',
    tone: 'bad',
    cause: 'The stored definition of one of their roles cannot be read.',
    remedy: 'An admin can delete that role and define it again. "postern doctor" names it.',
  },
  inactive: {
    state: 'Not active',
    tone: 'bad',
    cause: 'The profile hook says that the user is not active. It may answer differently for each app.',
    remedy: 'Change the data that the hook reads.',
  },
  profileHookFails: {
    state: 'Hook fails',
    tone: 'bad',
    cause: 'The profile hook fails for this user.',
    remedy: 'Tell whoever runs the server. Its log has the error of each sign-in.',
  },
  noSignInMethod: {
    state: 'No way to sign in',
    tone: 'bad',
    cause: 'They have no password, no passkey that signs in alone, and no login at a configured provider.',
    remedy:
      'A reset link lets them choose a password, if their address is confirmed. An admin can also set one.',
    actions: ['send-reset', 'password'],
  },
  passwordLockout: {
    state: 'Locked out',
    tone: 'warn',
    cause: 'There were too many wrong passwords, so even the right one is refused.',
    remedy: 'Wait, or lift the lockout. A new password lifts it too.',
    actions: ['unlock', 'send-reset'],
  },
  codeLockout: {
    state: 'Codes locked out',
    tone: 'warn',
    cause: 'There were too many wrong authenticator or recovery codes, so even a right one is refused.',
    remedy: 'Wait, or lift the lockout. If the codes were not theirs, someone else knows their password.',
    actions: ['unlock', 'reset-factors'],
  },
  noPassword: {
    state: 'No password',
    tone: 'plain',
    cause: 'They sign in with a provider, a passkey or a mailed code, so every password is refused.',
    remedy: 'They can go on that way, or choose a password through a reset link.',
    actions: ['send-reset'],
  },
  sharedEmail: {
    state: 'Shared address',
    tone: 'plain',
    cause: 'Another account has the same email address, so the address does not sign them in.',
    remedy: 'They can use their username. An admin can change one of the addresses.',
  },
  secondFactorNotSetUp: {
    state: 'No second factor',
    tone: 'plain',
    cause: 'One of their roles demands a second factor, and they have none.',
    remedy: 'They are asked to set one up when they sign in.',
  },
  noOrganization: {
    state: 'No organization',
    tone: 'plain',
    cause:
      'They are a member of no organization, so an app that names or requires one gets no token for them.',
    remedy:
      'An owner can invite them, and an admin can add them. Where creation is open, they can create one.',
  },
  organizationDisabled: {
    state: 'Organization disabled',
    tone: 'plain',
    cause: 'One of their organizations is disabled. An app that names it gets "access_denied".',
    remedy: 'An admin can enable it.',
  },
  organizationNeedsFactor: {
    state: 'No second factor',
    tone: 'plain',
    cause: 'One of their organizations demands a second factor, and they have none.',
    remedy: 'They are asked to set one up when they sign in to that organization.',
  },
}

const State = ({ problem: { reason, until } }: { readonly problem: SignInProblem }) => (
  <>
    <Badge tone={explanations[reason].tone}>{explanations[reason].state}</Badge>
    {until && (
      <>
        {' '}
        until <When at={until} />
      </>
    )}
  </>
)

/** Names the gravest problem. */
export function Status({ problems }: { readonly problems: readonly SignInProblem[] }) {
  const problem = problems.find(({ reason }) => explanations[reason].tone !== 'plain')
  return problem ? <State problem={problem} /> : <Badge tone="good">Active</Badge>
}

interface ProblemsProps {
  readonly problems: readonly SignInProblem[]
  /** Returns the path of an action, or undefined if it would not work for this user. */
  pathOf(action: UserAction): string | undefined
}

export function SignInProblems({ problems, pathOf }: ProblemsProps) {
  if (problems.length === 0) return null
  function button(action: UserAction) {
    const path = pathOf(action)
    return (
      path && (
        <Link key={action} look="button quiet" to={path}>
          {actionLabels[action]}
        </Link>
      )
    )
  }
  return (
    <Card title="Why a sign-in fails">
      <Table
        label="Why a sign-in fails"
        rows={problems}
        empty=""
        columns={{
          State: (problem) => <State problem={problem} />,
          Cause: ({ reason }) => explanations[reason].cause,
          Remedy: ({ reason }) => (
            <>
              <p>{explanations[reason].remedy}</p>
              <div class="actions">{explanations[reason].actions?.map(button)}</div>
            </>
          ),
        }}
      />
    </Card>
  )
}
