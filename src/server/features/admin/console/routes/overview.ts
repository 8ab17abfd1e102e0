import { inByteOrder } from '../../../../core/names.js'
import { type Call, callsOf } from '../../../../identity/clients/call-graph.js'
import { unlessSelfRegistered } from '../../../../identity/self-registration/trust.js'
import { eachDefinition } from '../../operations/definitions.js'
import { pageFrom } from '../../operations/paging.js'
import { boxKeyOf, callsPage, mostDrawnClients } from '../pages/calls.js'
import { overviewPage } from '../pages/overview.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { namesIn } from './lookups.js'

async function overview({ services, examine, show }: ConsoleContext) {
  const { audit, settings } = services
  const [hours, findings, { events }] = await Promise.all([
    audit.hourlyCounts(24),
    examine(),
    audit.search({ limit: 8 }),
  ])
  const names = await namesIn(services, events)
  return show(overviewPage({ issuer: settings.issuer, hours, findings, events, names }))
}

async function calls({ services, queryParam, paging, show }: ConsoleContext) {
  const registry = services.registry()
  const [search = '', api = ''] = ['client', 'api'].map((name) => queryParam(name)?.trim().toLowerCase())
  const like = queryParam('like')
  const model = like ? unlessSelfRegistered(await services.clients.find(like)) : undefined
  const box = model && boxKeyOf(callsOf(registry, model))

  /** Yields the calls of one client at a time, for the clients that have any that pass the filters. */
  async function* chosen(from = ''): AsyncIterable<Call[]> {
    for await (const { name, entry } of eachDefinition(services, 'clients', { from, search })) {
      const all = entry.enabled && name.toLowerCase().includes(search) ? callsOf(registry, entry) : []
      const fitting = all.filter((call) => call.api.toLowerCase().includes(api))
      if (fitting.length > 0 && (!like || boxKeyOf(all) === box))
        yield fitting.sort((one, other) => inByteOrder(one.api, other.api))
    }
  }

  const drawn: Call[][] = []
  for await (const ofClient of chosen()) if (drawn.push(ofClient) > mostDrawnClients) break

  async function* rows({ from }: { from: string }) {
    for await (const ofClient of drawn.length > mostDrawnClients ? chosen(from.split('\n')[0]) : drawn)
      yield* ofClient
  }
  const listed = await pageFrom(rows, paging, {
    keyOf: ({ client, api }) => `${client.clientId}\n${api}`,
    textsOf: ({ api }) => [api],
  })
  return show(callsPage(drawn, listed))
}

export const overviewPages: Pages = {
  '': guarded('readOverview', overview),
  '/calls': guarded('readDefinitions', calls),
}
