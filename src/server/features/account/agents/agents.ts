import { z } from 'zod'
import { cursorAt, type Page, positionIn } from '../../../core/cursors.js'
import { yieldIfBusy } from '../../../core/event-loop.js'
import { inByteOrder } from '../../../core/names.js'
import { baseNameOf } from '../../../identity/resources/parameterized.js'
import { forResources } from '../../../identity/resources/resource-indicators.js'
import { canFollowRevocations } from '../../../identity/resources/revocation-feed.js'
import { type Resources, type Scopes, shownScopes } from '../../../identity/resources/scopes.js'
import { hostIn } from '../../../identity/self-registration/hosts.js'
import { returnTargetOf } from '../../../identity/self-registration/return-target.js'
import { isAdmitted } from '../../../identity/self-registration/sources.js'
import { summaryOf } from '../../../identity/self-registration/summary.js'
import type { Needs } from '../../../identity/services.js'
import { ENDING_BATCH, type EndingServices, endInBatches } from '../../../identity/sessions/ending.js'
import type { AgentApproval, StoredGrant } from '../../../store/repositories/grants.js'
import type { GrantTimes } from '../../../store/repositories/self-registration/agent-grants.js'
import type { StoredRegistration } from '../../../store/repositories/self-registration/clients.js'

/** A self-registered client that holds a live grant of one user's, as that user sees it. */
export interface Agent {
  readonly clientId: string
  /** The client chose this name itself, and nobody has verified it. */
  readonly name: string | undefined
  /** This is set if the client is known by its metadata document. */
  readonly documentHost: string | undefined
  /** Where the user's approvals were sent: a host, or an app's own scheme. */
  readonly returnsTo: readonly string[]
  /** The browsers that it was approved in. */
  readonly approvedIn: readonly Omit<AgentApproval, 'redirectUri'>[]
  readonly scopes: Scopes
  /** The time of the oldest approval that still holds. */
  readonly connectedAt: number
  /** When it last got a token for this user. The server does not see it call an API. */
  readonly lastUsedAt: number | undefined
  readonly tokensExpireAt: number | undefined
  /** Whether each of its APIs can follow revocations. If not, a token outlasts the cut until it expires. */
  readonly isRevocable: boolean
  /** Its source is switched off. It gets no token now, but would again if that were switched on. */
  readonly isPaused: boolean
  readonly grantIds: readonly string[]
}

type Dependencies = Needs<'store' | 'settings' | 'registry' | 'clock'>
type Approval = StoredGrant & GrantTimes & { readonly agent: AgentApproval }

/** Lists the agents among a user's live grants, the newest first. If there are none, it asks the database nothing. */
export async function agentsAmong(services: Dependencies, grants: readonly StoredGrant[]): Promise<Agent[]> {
  const { agentGrants, selfRegisteredSearch } = services.store
  const ofAgents = grants.filter(({ agent }) => agent)
  const times = await agentGrants.timesOf(ofAgents.map(({ id }) => id))
  // The rows are read, not the look-up, which does not know a client while its source is off.
  const clients = await selfRegisteredSearch.withIds(ofAgents.map(({ clientId }) => clientId))

  const approvals = new Map<StoredRegistration, Approval[]>()
  for (const grant of ofAgents) {
    const [client, ofGrant] = [clients.get(grant.clientId), times.get(grant.id)]
    // Blocking or deleting a client raises its version, and leaves the rows of its grants until they expire.
    if (!grant.agent || !ofGrant || client?.version !== grant.clientVersion) continue
    const earlier = approvals.get(client) ?? []
    earlier.push({ ...grant, ...ofGrant, agent: grant.agent })
    approvals.set(client, earlier)
  }

  const agents: Agent[] = []
  for (const [client, held] of approvals) {
    agents.push(agentFrom(services, client, held))
    await yieldIfBusy()
  }
  return agents.sort((one, other) => inListOrder(positionOf(one), positionOf(other)))
}

export const agentsOf = async (services: Dependencies, userId: string): Promise<Agent[]> =>
  agentsAmong(services, await services.store.grants.of(userId))

const distinct = <Item>(items: readonly Item[]): Item[] => [
  ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
]

const latest = (times: readonly (number | undefined)[]) =>
  times.reduce<number>((most, time = 0) => Math.max(most, time), 0) || undefined

function agentFrom(services: Dependencies, client: StoredRegistration, held: readonly Approval[]): Agent {
  const { clientId, source } = client
  const approvals = held.toSorted((one, other) => other.createdAt - one.createdAt)
  const scopes = grantedScopes(services.registry(), approvals)
  return {
    clientId,
    name: summaryOf(client).name,
    documentHost: source === 'document' ? hostIn(clientId) : undefined,
    returnsTo: distinct(approvals.map(({ agent }) => destinationOf(agent.redirectUri))),
    approvedIn: distinct(approvals.map(({ agent: { browser, system } }) => ({ browser, system }))),
    scopes,
    connectedAt: approvals.at(-1)?.createdAt ?? client.createdAt,
    lastUsedAt: latest(approvals.map(({ lastTokenAt }) => lastTokenAt)),
    tokensExpireAt: latest(approvals.map(({ tokensExpireAt }) => tokensExpireAt)),
    isRevocable: isRevocable(scopes, services.clock()),
    isPaused: !isAdmitted(services.settings, clientId),
    grantIds: approvals.map(({ id }) => id),
  }
}

/** A program on the user's computer listens on another port each time. */
function destinationOf(redirectUri: string): string {
  const { kind, name } = returnTargetOf(redirectUri)
  return kind === 'loopback' ? new URL(redirectUri).hostname : name
}

/** A scope that the config no longer allows is shown too, because the grant would have it again if that changed. */
function grantedScopes(registry: Resources, grants: readonly StoredGrant[]): Scopes {
  const names = [...new Set(grants.flatMap(({ scopes }) => scopes))]
  const allowedScopes = names.map((name) => baseNameOf(registry, name))
  const all = shownScopes(registry, { allowedScopes, allowOfflineAccess: true }, names)
  const isLimited = grants.every(({ resources }) => resources?.length)
  return isLimited ? forResources(all, distinct(grants.flatMap(({ resources = [] }) => resources))) : all
}

/** A scope that no API lists is taken by a service that this server does not know, and so cannot tell. */
const isRevocable = ({ api, resources }: Scopes, now: number) =>
  resources.every((resource) => canFollowRevocations(resource, now)) &&
  api.every(({ name, baseName = name }) => resources.some(({ scopes }) => scopes.includes(baseName)))

const position = z.tuple([z.number(), z.string()])
type Position = z.output<typeof position>

/** The order is not by last use, or an agent could slip between two pages by refreshing. */
const positionOf = ({ connectedAt, clientId }: Agent): Position => [connectedAt, clientId]
const inListOrder = (one: Position, other: Position) => other[0] - one[0] || inByteOrder(one[1], other[1])

/** Keeps the agents that have each word of `search` in their name, id, hosts or browsers. */
export function matching(agents: readonly Agent[], search = ''): Agent[] {
  const words = search.toLowerCase().split(/\s+/, 10)
  return agents.filter(({ name, clientId, returnsTo, approvedIn }) => {
    const text = [name, clientId, returnsTo, approvedIn.map(Object.values)].join(' ').toLowerCase()
    return words.every((word) => text.includes(word))
  })
}

export function pageOfAgents(
  agents: readonly Agent[],
  cursor: string | undefined,
  limit: number,
): Page<Agent> {
  const after = cursor ? positionIn(cursor, position) : undefined
  const rest = after ? agents.filter((agent) => inListOrder(positionOf(agent), after) > 0) : agents
  const last = rest.length > limit ? rest[limit - 1] : undefined
  return { items: rest.slice(0, limit), nextCursor: last && cursorAt(positionOf(last)) }
}

/** Revokes the agents' grants, with their codes and tokens. Other users of the same clients keep theirs. */
export async function cutOff(
  services: EndingServices,
  userId: string,
  agents: readonly Agent[],
): Promise<void> {
  for (let start = 0; start < agents.length; start += ENDING_BATCH) {
    const batch = agents.slice(start, start + ENDING_BATCH)
    await endInBatches(
      services,
      { grantIds: batch.flatMap(({ grantIds }) => grantIds) },
      async ({ audit }) => {
        for (const { clientId } of batch) await audit.record({ type: 'consent.withdrawn', userId, clientId })
      },
    )
    await yieldIfBusy()
  }
}

const inJson = (time: number | undefined) => (time === undefined ? undefined : new Date(time).toISOString())

/** An agent as the account API and the download of personal data show it. */
export const agentInJson = ({ scopes, ...agent }: Agent) => ({
  clientId: agent.clientId,
  name: agent.name,
  verified: false,
  documentHost: agent.documentHost,
  returnsTo: agent.returnsTo,
  approvedIn: agent.approvedIn,
  apis: scopes.resources.map(({ name }) => name),
  scopes: scopes.names,
  connectedAt: inJson(agent.connectedAt),
  lastUsedAt: inJson(agent.lastUsedAt),
  tokensExpireAt: inJson(agent.tokensExpireAt),
  apisCanFollowRevocations: agent.isRevocable,
  paused: agent.isPaused,
})

/** The routes for agents stay after `clientRegistration` is removed, because its clients can come back with it. */
export const hasHadAgents =
  ({ settings, store }: Dependencies) =>
  async (): Promise<boolean> =>
    settings.clientRegistration !== undefined || store.selfRegisteredSearch.hasAny()
