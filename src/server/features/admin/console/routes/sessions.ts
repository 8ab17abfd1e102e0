import type { Services } from '../../../../http/services.js'
import { createUserApi } from '../../../../identity/lifecycle/user-api.js'
import type { Page } from '../../operations/paging.js'
import { targetWith } from '../../operations/policies.js'
import { endSession, grantsOf, revokeGrant, sessionsOf } from '../../operations/user-access.js'
import { searchUsers, type UserSummary, usersWithIds } from '../../operations/user-search.js'
import { existingUser } from '../../operations/users.js'
import { consolePath } from '../pages/paths.js'
import { accessPage, sessionsPage } from '../pages/sessions.js'
import { aboutUser, type ConsoleContext, guarded, type Pages } from './context.js'
import { runFormPage } from './run-form.js'
import { userAction } from './users.js'

/** This page is shorter than other lists, because each row needs queries of its own. */
const limit = 20

const accessOf = async <User extends { id: string }>(services: Services, user: User) => ({
  user,
  sessions: await sessionsOf(services, user.id),
  grants: await grantsOf(services, user.id),
})

async function latestToSignIn(services: Services): Promise<Page<UserSummary>> {
  const { events } = await services.audit.search({ type: 'sign-in.succeeded', limit: 10 * limit })
  const ids = new Set(events.flatMap(({ userId }) => userId ?? []))
  return { items: await usersWithIds(services, [...ids].slice(0, limit)) }
}

async function list({ services, paging, may, show }: ConsoleContext) {
  const users = paging.search
    ? await searchUsers(services, { ...paging, limit })
    : await latestToSignIn(services)
  const items = []
  for (const user of users.items)
    if (may('readUserSessions', targetWith(user.roles))) items.push(await accessOf(services, user))
  return show(sessionsPage({ ...users, items }))
}

async function ofUser({ services, id, admin, show }: ConsoleContext) {
  return show(accessPage(await accessOf(services, await existingUser(services, id)), admin.session.id))
}

async function end(context: ConsoleContext) {
  const { id, username } = await existingUser(context.services, context.id)
  const back = consolePath('/sessions/user', { id })
  return runFormPage(context, {
    title: `End this session of ${username}?`,
    warning: 'The grants that were made in it end too, and its apps are told.',
    submit: 'End the session',
    destroys: true,
    cancel: back,
    async save({ acting }) {
      await endSession(acting, id, context.queryParam('session') ?? '')
      return context.done('signedOut', back)
    },
  })
}

async function revoke(context: ConsoleContext) {
  const { id, username } = await existingUser(context.services, context.id)
  const back = consolePath('/sessions/user', { id })
  return runFormPage(context, {
    title: `Revoke this grant of ${username}?`,
    warning: 'Its access and refresh tokens stop working at once.',
    submit: 'Revoke',
    destroys: true,
    cancel: back,
    async save({ acting }) {
      await revokeGrant(acting, id, context.queryParam('grant') ?? '')
      return context.done('revoked', back)
    },
  })
}

const endAll = userAction({
  verb: 'Sign out',
  warning: 'All their sessions, grants and tokens end. They can sign in again.',
  destroys: true,
  outcome: 'signedOut',
  run: (services, { id }) => createUserApi(services).signOut(id),
})

export const sessionPages: Pages = {
  '/sessions': guarded('readUserList', list),
  '/sessions/user': aboutUser('readUserSessions', ofUser),
  '/sessions/end': aboutUser('endUserSessions', end),
  '/sessions/revoke': aboutUser('endUserSessions', revoke),
  '/sessions/end-all': aboutUser('endUserSessions', endAll),
}
