import { isLoopback } from '../../../../../wire/secure-url.js'
import { ConfigError } from '../../../../config/problems/problem.js'
import { sourceOf } from '../../../../identity/self-registration/sources.js'
import {
  blockSelfRegistered,
  clientFilters,
  deleteSelfRegistered,
  grantsOfSelfRegistered,
  listSelfRegistered,
  readSelfRegistered,
  requireBlockable,
  unblockSelfRegistered,
} from '../../operations/self-registration/clients.js'
import {
  approvedOn,
  blockHost,
  hostFrom,
  listBlockedHosts,
  unblockHost,
} from '../../operations/self-registration/hosts.js'
import { consolePath, selfRegisteredPath } from '../pages/paths.js'
import {
  selfRegisteredGrantsPage,
  selfRegisteredListPage,
  selfRegisteredPage,
} from '../pages/self-registration/clients.js'
import { blockedHostsPage } from '../pages/self-registration/hosts.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { usernames } from './lookups.js'
import { runFormPage } from './run-form.js'

const clientsPath = consolePath('/self-registered')
const hostsPath = consolePath('/self-registered/hosts')
const mostCounted = 1000

async function list({ services, paging, queryParam, show }: ConsoleContext) {
  const only = clientFilters.find((name) => name === queryParam('only'))
  return show(selfRegisteredListPage(await listSelfRegistered(services, { ...paging, only }), only))
}

async function grants({ services, id, paging, show }: ConsoleContext) {
  const listed = await grantsOfSelfRegistered(services, id, paging)
  const names = await usernames(
    services,
    listed.items.map(({ userId }) => userId),
  )
  return show(selfRegisteredGrantsPage(id, listed, names))
}

async function blockOne(context: ConsoleContext, id: string) {
  await requireBlockable(context.services, id)
  const evasion =
    sourceOf(id) === 'document' ? 'It can move to another URL' : 'It can register again under a new id'
  return runFormPage(context, {
    title: `Block the client ${id}?`,
    warning: `Its tokens and grants are revoked at once, for every user, and it gets no new ones. ${evasion}, unless you block its host.`,
    submit: 'Block',
    destroys: true,
    cancel: clientsPath,
    async save({ acting }) {
      await blockSelfRegistered(acting, id)
      return context.done('blocked', selfRegisteredPath(id))
    },
  })
}

async function blockAll(context: ConsoleContext, host: string) {
  let count = 0
  for await (const _client of approvedOn(context.services, host)) if (++count > mostCounted) break
  const counted = count > mostCounted ? `over ${mostCounted}` : count
  const reach = isLoopback(host) ? 'Agents that run on a user’s own computer all return to such a host. ' : ''
  return runFormPage(context, {
    title: `Block the host ${host}?`,
    warning: `${reach}Every self-registered client with its document or a redirect URI there, or on a subdomain, is refused, and so are new ones. Their tokens and grants are revoked for good. Clients there that a user has approved: ${counted}.`,
    submit: 'Block the host',
    destroys: true,
    cancel: hostsPath,
    async save({ acting }) {
      await blockHost(acting, host)
      return context.done('hostBlocked', hostsPath)
    },
  })
}

async function unblockOne(context: ConsoleContext, id: string) {
  await requireBlockable(context.services, id)
  return runFormPage(context, {
    title: `Unblock the client ${id}?`,
    warning: 'Users can approve it again. What it held before stays revoked.',
    submit: 'Unblock',
    cancel: selfRegisteredPath(id),
    async save({ acting }) {
      await unblockSelfRegistered(acting, id)
      return context.done('unblocked', clientsPath)
    },
  })
}

const unblockAll = (context: ConsoleContext, host: string) =>
  runFormPage(context, {
    title: `Unblock the host ${host}?`,
    warning: 'Users can approve its clients again. What those held before stays revoked.',
    submit: 'Unblock the host',
    cancel: hostsPath,
    async save({ acting }) {
      await unblockHost(acting, host)
      return context.done('unblocked', hostsPath)
    },
  })

/** The id is typed by hand, and names either a client or a host. */
const clientOrHost =
  (ofClient: typeof blockOne, ofHost: typeof blockAll) => async (context: ConsoleContext) => {
    const id = context.id.trim()
    try {
      return await (sourceOf(id) ? ofClient(context, id) : ofHost(context, hostFrom(id)))
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error
      const refused = { id, problem: `That is not a valid value: ${error.problems[0]?.message}.` }
      return context.show(blockedHostsPage(await listBlockedHosts(context.services), refused), 400)
    }
  }

async function remove(context: ConsoleContext) {
  const { clientId } = await readSelfRegistered(context.services, context.id)
  return runFormPage(context, {
    title: `Delete the client ${clientId}?`,
    warning:
      'Its tokens and grants are revoked at once. It can come back, and ask users anew. To keep it out, block it or its host.',
    submit: 'Delete',
    destroys: true,
    cancel: selfRegisteredPath(clientId),
    async save({ acting }) {
      await deleteSelfRegistered(acting, clientId)
      return context.done('deleted', clientsPath)
    },
  })
}

export const selfRegisteredPages: Pages = {
  '/self-registered': guarded('readSelfRegisteredClients', list),
  '/self-registered/show': guarded('readSelfRegisteredClients', async ({ services, id, show }) =>
    show(selfRegisteredPage(await readSelfRegistered(services, id))),
  ),
  '/self-registered/grants': guarded('readClientSessions', grants),
  '/self-registered/hosts': guarded('readSelfRegisteredClients', async ({ services, show }) =>
    show(blockedHostsPage(await listBlockedHosts(services))),
  ),
  '/self-registered/block': guarded('changeSelfRegisteredClients', clientOrHost(blockOne, blockAll)),
  '/self-registered/unblock': guarded('changeSelfRegisteredClients', clientOrHost(unblockOne, unblockAll)),
  '/self-registered/delete': guarded('changeSelfRegisteredClients', remove),
}
