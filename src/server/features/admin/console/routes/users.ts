import { isPlainObject } from '../../../../config/problems/draft.js'
import { at, ConfigError } from '../../../../config/problems/problem.js'
import { adminRole } from '../../../../config/schema/accounts.js'
import type { Claims } from '../../../../config/schema/values.js'
import type { Services } from '../../../../http/services.js'
import { liftLockouts } from '../../../../identity/lifecycle/accounts.js'
import { resetEmailOf } from '../../../../identity/lifecycle/reset-links.js'
import { createUserApi } from '../../../../identity/lifecycle/user-api.js'
import { usesOrganizations } from '../../../../identity/organizations/enabled.js'
import { organizationsOfUser } from '../../operations/organizations/organizations.js'
import { sendPasswordReset, setUserPassword } from '../../operations/passwords.js'
import { AdminRefusal } from '../../operations/refusal.js'
import { signInProblemsOf } from '../../operations/sign-in-problems.js'
import { invitationsMatching, searchUsers } from '../../operations/user-search.js'
import { type EditableUser, editUser, existingUser, readUser, removeUser } from '../../operations/users.js'
import { field } from '../pages/fields.js'
import { consolePath, type Outcome, userPath } from '../pages/paths.js'
import { type SignInFacts, userPage } from '../pages/user.js'
import { ownRoleGroup, rolesIn, userGroups, usersPage } from '../pages/users.js'
import { aboutUser, type ConsoleContext, guarded, type Pages } from './context.js'
import { grantableRoles } from './lookups.js'
import { runForm, runFormPage, type Submission, typedIn } from './run-form.js'

/** A fault in a claim has the claim's type as its field, so unknown fields belong to the claims input. */
const errorInputs = { role: 'roles', user: '', '*': 'claims' }

function accountIn({ typed, values: { claims = {} } }: Submission, knownRoles: readonly string[]) {
  if (!isPlainObject(claims)) throw new ConfigError([at(['claims'], 'expected an object, in braces')])
  return {
    username: typed.username ?? '',
    email: typed.email?.trim() || undefined,
    emailConfirmed: typed.emailConfirmed !== undefined,
    roles: rolesIn(typed.roles, knownRoles),
    // The cast is safe, because the value was parsed from JSON.
    claims: claims as Claims,
  }
}

async function add(context: ConsoleContext) {
  const offered = await grantableRoles(context.services)
  return runFormPage(context, {
    title: 'New user',
    groups: userGroups(offered, true),
    errorInputs,
    submit: 'Add the user',
    cancel: consolePath('/users'),
    async save(submission) {
      const { acting, typed } = submission
      const account = { ...accountIn(submission, offered), password: typed.password }
      return context.done('added', userPath((await createUserApi(acting).add(account)).id))
    },
  })
}

async function signInFactsOf(services: Services, id: string): Promise<SignInFacts> {
  const { store, audit } = services
  const { events } = await audit.search({ userId: id, type: 'sign-in.failed', limit: 1 })
  return {
    problems: await signInProblemsOf(services, id),
    hasSecondFactor: await store.factors.hasAny(id),
    canBeMailedReset: resetEmailOf(await existingUser(services, id)) !== undefined,
    providers: (await store.logins.of(id)).map(({ provider }) => provider),
    lastFailure: events[0],
    organizations: usesOrganizations(services)
      ? await organizationsOfUser(services, id, { limit: 10 })
      : undefined,
  }
}

async function edit(context: ConsoleContext) {
  const { services, request, id } = context
  const user = await readUser(services, id)
  const facts = await signInFactsOf(services, id)
  if (!context.may('editUser')) return context.show(userPage(user, facts))

  const offered = await grantableRoles(services)
  const knownRoles = [...offered, ...user.roles]
  const dropsOwnRole =
    request.method === 'POST' &&
    id === context.admin.user.id &&
    !rolesIn(typedIn(context).roles, knownRoles).includes(adminRole)
  const groups = [...userGroups(offered, false), ...(dropsOwnRole ? [ownRoleGroup] : [])]

  async function save(submission: Submission) {
    const { acting, revision, typed } = submission
    if (dropsOwnRole && !typed.dropOwnRole)
      throw new ConfigError([
        at(['dropOwnRole'], `You are removing your own role ${adminRole}. Tick the box to go on`),
      ])

    const { email = null, emailConfirmed: isTicked, ...account } = accountIn(submission, knownRoles)
    // A tick that was only left as it was says nothing about a new address.
    const emailConfirmed = isTicked && user.emailConfirmed ? undefined : isTicked
    const saved = await editUser(acting, { id, revision }, { ...account, email, emailConfirmed })
    if (dropsOwnRole) return request.go(services.urls.url('account'))
    return context.done(
      isTicked && email && !saved.emailConfirmed ? 'savedUnconfirmed' : 'saved',
      userPath(id),
    )
  }
  return runForm(context, { groups, initial: user, revision: user.revision, errorInputs, save }, (state) =>
    userPage(user, facts, { groups, state }),
  )
}

async function remove(context: ConsoleContext) {
  const { id, username, revision } = await readUser(context.services, context.id)
  return runFormPage(context, {
    title: `Delete ${username}?`,
    warning:
      'The account goes, with its sessions, grants, second factors and linked logins. This cannot be undone.',
    revision,
    errorInputs: { user: '' },
    submit: 'Delete',
    destroys: true,
    cancel: userPath(id),
    async save({ acting, revision }) {
      await removeUser(acting, { id, revision })
      return context.done('deleted', consolePath('/users'))
    },
  })
}

async function setPassword(context: ConsoleContext) {
  const { id, username } = await readUser(context.services, context.id)
  const hint = `At least ${context.services.settings.accounts.password.requiredLength} characters.`
  return runFormPage(context, {
    title: `Set a password for ${username}`,
    warning: 'They are signed out everywhere, and any lockout is lifted.',
    groups: [
      { title: 'Password', fields: [field.password('password', 'New password', hint, { required: true })] },
    ],
    submit: 'Set the password',
    cancel: userPath(id),
    async save({ acting, typed }) {
      await setUserPassword(acting, id, typed.password ?? '')
      return context.done('passwordSet', userPath(id))
    },
  })
}

interface Action {
  readonly verb: string
  readonly warning: string
  readonly destroys: boolean
  readonly outcome: Outcome
  run(services: Services, user: EditableUser): Promise<unknown>
}

/** A page that asks for confirmation, and then runs one action on a user. */
export const userAction =
  ({ verb, warning, destroys, outcome, run }: Action) =>
  async (context: ConsoleContext) => {
    const user = await readUser(context.services, context.id)
    return runFormPage(context, {
      title: `${verb} ${user.username}?`,
      warning,
      errorInputs: { user: '' },
      submit: `${verb} ${user.username}`,
      destroys,
      cancel: userPath(user.id),
      async save({ acting }) {
        await run(acting, user)
        return context.done(outcome, userPath(user.id))
      },
    })
  }

const disable = userAction({
  verb: 'Disable',
  warning: 'They can no longer sign in, and their sessions, tokens and API keys end for good.',
  destroys: true,
  outcome: 'disabled',
  run: (services, { id }) => createUserApi(services).disable(id),
})

const enable = userAction({
  verb: 'Enable',
  warning: 'They can sign in again. What they held before stays revoked.',
  destroys: false,
  outcome: 'enabled',
  run: (services, { id }) => createUserApi(services).enable(id),
})

const unlock = userAction({
  verb: 'Unlock',
  warning: 'They can try to sign in again at once, and so can whoever was guessing.',
  destroys: false,
  outcome: 'unlocked',
  async run(services, { id, disabled }) {
    // The page would say that they can sign in again, which is not true of a disabled user.
    if (disabled) throw new AdminRefusal('stale', 'This user has been disabled.')
    await liftLockouts(services, id)
  },
})

const sendReset = userAction({
  verb: 'Mail a reset link to',
  warning:
    'The link goes to their stored address. Their password and sessions stay as they are until they use it.',
  destroys: false,
  outcome: 'resetQueued',
  run: (services, { id }) => sendPasswordReset(services, id),
})

const resetFactors = userAction({
  verb: 'Remove the second factors of',
  warning:
    'Their authenticator app, passkeys and recovery codes stop working. Make sure who is asking for this.',
  destroys: true,
  outcome: 'factorsRemoved',
  run: (services, { id }) => createUserApi(services).resetFactors(id),
})

async function list({ services, paging, queryParam, may, show }: ConsoleContext) {
  const query = { ...paging, role: queryParam('role') }
  return show(usersPage(await searchUsers(services, query), await invitationsMatching(services, query, may)))
}

export const userPages: Pages = {
  '/users': guarded('readUserList', list),
  '/users/new': guarded('addUser', add),
  '/users/edit': aboutUser({ open: 'readUsers', submit: 'editUser' }, edit),
  '/users/delete': guarded('removeUser', remove),
  '/users/password': guarded('setPassword', setPassword),
  '/users/disable': guarded('editUser', disable),
  '/users/enable': guarded('editUser', enable),
  '/users/send-reset': aboutUser('sendPasswordReset', sendReset),
  '/users/unlock': aboutUser('liftLockout', unlock),
  '/users/reset-factors': guarded('resetFactors', resetFactors),
}
