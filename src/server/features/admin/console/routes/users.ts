import { isPlainObject } from '../../../../config/problems/draft.js'
import { at, ConfigError } from '../../../../config/problems/problem.js'
import type { Claims } from '../../../../config/schema/values.js'
import type { Services } from '../../../../http/services.js'
import { liftLockouts } from '../../../../identity/lifecycle/accounts.js'
import { createUserApi } from '../../../../identity/lifecycle/user-api.js'
import { AdminRefusal } from '../../operations/refusal.js'
import { searchUsers } from '../../operations/user-search.js'
import { type EditableUser, editUser, readUser, removeUser } from '../../operations/users.js'
import { field, linesOf } from '../pages/fields.js'
import { consolePath, type Outcome, userPath } from '../pages/paths.js'
import { userGroups, userPage, usersPage } from '../pages/users.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { grantableRoles } from './lookups.js'
import { runForm, runFormPage, type Submission } from './run-form.js'

/** A fault in a claim has the claim's type as its field, so unknown fields belong to the claims input. */
const errorInputs = { role: 'roles', user: '', '*': 'claims' }

function accountIn({ typed, values: { claims = {} } }: Submission) {
  if (!isPlainObject(claims)) throw new ConfigError([at(['claims'], 'expected an object, in braces')])
  return {
    username: typed.username ?? '',
    email: typed.email?.trim() || undefined,
    emailConfirmed: typed.emailConfirmed !== undefined,
    roles: linesOf(typed.roles),
    // The cast is safe, because the value was parsed from JSON.
    claims: claims as Claims,
  }
}

const add = async (context: ConsoleContext) =>
  runFormPage(context, {
    title: 'New user',
    groups: userGroups(await grantableRoles(context.services), true),
    errorInputs,
    submit: 'Add the user',
    cancel: consolePath('/users'),
    async save(submission) {
      const { acting, typed } = submission
      const { id } = await createUserApi(acting).add({ ...accountIn(submission), password: typed.password })
      return context.done('added', userPath(id))
    },
  })

async function edit(context: ConsoleContext) {
  const { services, id } = context
  const user = await readUser(services, id)
  const hasSecondFactor = await services.store.factors.hasAny(id)
  const groups = userGroups(await grantableRoles(services), false)
  async function save(submission: Submission) {
    const { email = null, ...account } = accountIn(submission)
    await editUser(submission.acting, { id, revision: submission.revision }, { ...account, email })
    return context.done('saved', userPath(id))
  }
  return runForm(context, { groups, initial: user, revision: user.revision, errorInputs, save }, (state) =>
    userPage({ user, hasSecondFactor, groups }, state),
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
      await createUserApi(acting).setPassword(id, typed.password ?? '')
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

const resetFactors = userAction({
  verb: 'Remove the second factors of',
  warning:
    'Their authenticator app, passkeys and recovery codes stop working. Make sure who is asking for this.',
  destroys: true,
  outcome: 'factorsRemoved',
  run: (services, { id }) => createUserApi(services).resetFactors(id),
})

const list = async ({ services, paging, queryParam, show }: ConsoleContext) =>
  show(usersPage(await searchUsers(services, { ...paging, role: queryParam('role') })))

export const userPages: Pages = {
  '/users': guarded('readUsers', list),
  '/users/new': guarded('addUser', add),
  '/users/edit': guarded({ open: 'readUsers', submit: 'editUser' }, edit),
  '/users/delete': guarded('removeUser', remove),
  '/users/password': guarded('setPassword', setPassword),
  '/users/disable': guarded('editUser', disable),
  '/users/enable': guarded('editUser', enable),
  '/users/unlock': guarded('liftLockout', unlock),
  '/users/reset-factors': guarded('resetFactors', resetFactors),
}
