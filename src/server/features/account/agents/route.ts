import { authenticated } from '../../../../policy/index.js'
import { accountLinks } from '../../../http/account-links.js'
import { type RequestContext, userPageRoute } from '../../../http/page-route.js'
import type { HttpResponse, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { scopeLabels } from '../../../oauth/consent/scope-texts.js'
import type { Texts } from '../../../platform/i18n/index.js'
import { deviceName } from '../../../ui/device-name.js'
import { type Agent, agentsOf, cutOff, hasHadAgents, matching, pageOfAgents } from './agents.js'
import { type AgentList, agentsPage, type CutOff, type ShownAgent } from './page.js'

const onOverview = 3
const onOnePage = 20
const minute = 60_000

export const agentsRoute = (services: Services): Route =>
  userPageRoute(services, {
    name: 'agents',
    exists: hasHadAgents(services),
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    handle: (context, { user }) =>
      (context.method === 'POST' ? cut : list)(context, context.services, user.id),
  })

const shown = (
  { clientId, scopes, documentHost, lastUsedAt, ...agent }: Agent,
  texts: Texts,
): ShownAgent => ({
  clientId,
  name: agent.name,
  shortId: documentHost ? undefined : clientId.slice(-6),
  documentHost,
  returnsTo: agent.returnsTo,
  approvedIn: agent.approvedIn.map((device) => deviceName(device, texts)),
  apis: scopes.resources.map(({ name, displayName = name }) => displayName),
  access: scopeLabels(scopes, texts),
  connectedAt: new Date(agent.connectedAt).toISOString(),
  lastUsedAt: lastUsedAt === undefined ? undefined : new Date(lastUsedAt).toISOString(),
  isRevocable: agent.isRevocable,
  isPaused: agent.isPaused,
})

/** The newest few, for `/account`. It is undefined if the user has none and can get none. */
export function agentsOnOverview(
  context: RequestContext,
  services: Services,
  agents: readonly Agent[],
): AgentList | undefined {
  if (agents.length === 0 && !services.settings.clientRegistration) return undefined
  const { action, hidden } = accountLinks(services, context).form('agents')
  const newest = agents.slice(0, onOverview).map((agent) => shown(agent, context.texts))
  return { action, hidden, agents: newest, count: agents.length }
}

async function list(context: RequestContext, services: Services, userId: string): Promise<HttpResponse> {
  const { form, path } = accountLinks(services, context)
  const [search, cursor] = [context.typed('search').trim(), context.typed('cursor')]
  const all = await agentsOf(services, userId)
  const found = matching(all, search)
  const { items, nextCursor } = pageOfAgents(found, cursor, onOnePage)
  const kept = { search: search || undefined }
  const { hidden, ...target } = form('agents')
  return context.show(
    agentsPage({
      ...target,
      hidden: { ...hidden, ...kept, cursor: cursor || undefined },
      agents: items.map((agent) => shown(agent, context.texts)),
      count: found.length,
      search,
      isSearchable: search !== '' || all.length > onOverview,
      done: cutOffIn(context),
      firstUrl: cursor ? path('agents', kept) : undefined,
      nextUrl: nextCursor && path('agents', { ...kept, cursor: nextCursor }),
    }),
  )
}

function cutOffIn({ typed }: RequestContext): CutOff | undefined {
  const outcome = (['gone', 'ended', 'told', 'waits'] as const).find((name) => name === typed('done'))
  if (!outcome || !/^\d{1,13}$/.test(typed('until'))) return undefined
  return { outcome, until: new Date(Number(typed('until'))).toISOString() }
}

async function cut(context: RequestContext, services: Services, userId: string): Promise<HttpResponse> {
  const { params, typed } = context
  const clientId = params.has('all') ? undefined : params.required('agent')
  const all = await agentsOf(services, userId)
  const chosen = clientId
    ? all.filter((agent) => agent.clientId === clientId)
    : matching(all, typed('search'))
  await cutOff(services, userId, chosen)
  context.note({ event: 'agent cut off', sub: userId, clientId: clientId && chosen[0]?.clientId })

  // The times are read again, because an agent may have got a token just before the cut.
  const times = await services.store.agentGrants.timesOf(chosen.flatMap(({ grantIds }) => grantIds))
  const expiryOf = (grantId: string) => times.get(grantId)?.tokensExpireAt ?? 0
  const now = services.clock()
  const withTokens = chosen.filter(({ grantIds }) => grantIds.some((id) => expiryOf(id) > now))
  const until = [...times.keys()].reduce((last, id) => Math.max(last, expiryOf(id)), now)
  const place = clientId && { search: typed('search') || undefined, cursor: typed('cursor') || undefined }
  return accountLinks(services, context).goTo('agents', {
    ...place,
    done: chosen.length === 0 ? 'gone' : outcomeFor(withTokens),
    until: Math.ceil(until / minute) * minute,
  })
}

function outcomeFor(withTokens: readonly Agent[]): CutOff['outcome'] {
  if (withTokens.length === 0) return 'ended'
  return withTokens.every(({ isRevocable }) => isRevocable) ? 'told' : 'waits'
}
