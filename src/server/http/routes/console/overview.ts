import { pageOf } from '../../../admin/paging.js'
import { examine } from '../../../doctor/index.js'
import { whoMayCallWhom } from '../../../gateway/call-graph.js'
import { callsLike, callsPage } from '../../../pages/console/calls.js'
import { overviewPage } from '../../../pages/console/overview.js'
import type { Desk, Pages } from './desk.js'
import { usernamesIn } from './known.js'

async function overview({ services, show }: Desk) {
  const { audit, settings } = services
  const [hours, findings, { events }] = await Promise.all([
    audit.hourlyCounts(24),
    examine(services),
    audit.search({ limit: 8 }),
  ])
  const names = await usernamesIn(services, events)
  return show(overviewPage({ issuer: settings.issuer, hours, findings, events, names }))
}

async function calls({ services, asked, paging, show }: Desk) {
  const fits = (name: string, filter: string) =>
    name.toLowerCase().includes(asked(filter)?.trim().toLowerCase() ?? '')
  const all = whoMayCallWhom(services.registry())
  const like = asked('like')
  const chosen = (like ? callsLike(like, all) : all).filter(
    ({ client, api }) => fits(client.clientId, 'client') && fits(api, 'api'),
  )
  const listed = pageOf(chosen, paging, {
    keyOf: ({ client, api }) => `${client.clientId}\n${api}`,
    textsOf: ({ api }) => [api],
  })
  return show(callsPage(chosen, listed))
}

export const overviewPages: Pages = { '': overview, '/calls': calls }
