import { whoMayCallWhom } from '../../../../identity/clients/call-graph.js'
import { pageOf } from '../../operations/paging.js'
import { callsLike, callsPage } from '../pages/calls.js'
import { overviewPage } from '../pages/overview.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { usernamesIn } from './lookups.js'

async function overview({ services, examine, show }: ConsoleContext) {
  const { audit, settings } = services
  const [hours, findings, { events }] = await Promise.all([
    audit.hourlyCounts(24),
    examine(),
    audit.search({ limit: 8 }),
  ])
  const names = await usernamesIn(services, events)
  return show(overviewPage({ issuer: settings.issuer, hours, findings, events, names }))
}

async function calls({ services, queryParam, paging, show }: ConsoleContext) {
  const fits = (name: string, filter: string) =>
    name.toLowerCase().includes(queryParam(filter)?.trim().toLowerCase() ?? '')
  const all = whoMayCallWhom(services.registry())
  const like = queryParam('like')
  const chosen = (like ? callsLike(like, all) : all).filter(
    ({ client, api }) => fits(client.clientId, 'client') && fits(api, 'api'),
  )
  const listed = pageOf(chosen, paging, {
    keyOf: ({ client, api }) => `${client.clientId}\n${api}`,
    textsOf: ({ api }) => [api],
  })
  return show(callsPage(chosen, listed))
}

export const overviewPages: Pages = {
  '': guarded('readOverview', overview),
  '/calls': guarded('readDefinitions', calls),
}
