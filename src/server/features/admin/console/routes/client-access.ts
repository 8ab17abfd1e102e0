import type { Services } from '../../../../http/services.js'
import {
  endSessionsOfClient,
  grantsOfClient,
  revokeGrantsOfClient,
  sessionsOfClient,
} from '../../operations/client-access.js'
import { findDefinition } from '../../operations/definitions.js'
import type { Page } from '../../operations/paging.js'
import { clientGrantsPage, clientSessionsPage } from '../pages/client-access.js'
import { consolePath } from '../pages/paths.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { usernames } from './lookups.js'
import { runFormPage } from './run-form.js'

const holdersIn = (services: Services, { items }: Page<{ readonly userId: string }>) =>
  usernames(
    services,
    items.map(({ userId }) => userId),
  )

async function sessions({ services, id, paging, show }: ConsoleContext) {
  const listed = await sessionsOfClient(services, id, paging)
  return show(clientSessionsPage(id, listed, await holdersIn(services, listed)))
}

async function grants({ services, id, paging, show }: ConsoleContext) {
  const listed = await grantsOfClient(services, id, paging)
  return show(clientGrantsPage(id, listed, await holdersIn(services, listed)))
}

async function endSessions(context: ConsoleContext) {
  const { name } = await findDefinition(context.services, 'clients', context.id)
  const back = consolePath('/clients/sessions', { id: name })
  return runFormPage(context, {
    title: `End all sessions of ${name}?`,
    warning:
      'Their users are signed out of every app in them, and so are you if yours is one. Refresh tokens keep working.',
    submit: 'End the sessions',
    destroys: true,
    cancel: back,
    async save({ acting }) {
      await endSessionsOfClient(acting, name)
      return context.done('signedOut', back)
    },
  })
}

async function revokeGrants(context: ConsoleContext) {
  const { name } = await findDefinition(context.services, 'clients', context.id)
  const back = consolePath('/clients/grants', { id: name })
  return runFormPage(context, {
    title: `Revoke all that ${name} holds?`,
    warning: 'Its tokens, grants, API keys and consents end at once. It stays enabled, and can ask anew.',
    submit: 'Revoke all',
    destroys: true,
    cancel: back,
    async save({ acting }) {
      await revokeGrantsOfClient(acting, name)
      return context.done('revoked', back)
    },
  })
}

export const clientAccessPages: Pages = {
  '/clients/sessions': guarded('readClientSessions', sessions),
  '/clients/grants': guarded('readClientSessions', grants),
  '/clients/end-sessions': guarded('endClientSessions', endSessions),
  '/clients/revoke-grants': guarded('endClientSessions', revokeGrants),
}
