import { actsAsItself } from '../../../../config/schema/grant-types.js'
import type { Call } from '../../../../identity/clients/call-graph.js'
import type { Page } from '../../operations/paging.js'
import { type ConsolePage, useFrame } from './frame.js'
import { Card, Filters, Link, List, Scrolling, Tags } from './parts.js'
import { consolePath, entryPath } from './paths.js'

/** Clients that may call the very same APIs share a box, which keeps the picture small however many there are. */
interface Callers {
  readonly clientIds: string[]
  readonly apis: readonly string[]
  readonly isService: boolean
}

const mostBoxes = 20
const [width, boxWidth, boxHeight, rowHeight, top] = [880, 250, 32, 42, 30]

function callersIn(calls: readonly Call[]): Callers[] {
  const apisOf = new Map<Call['client'], string[]>()
  for (const { client, api } of calls) apisOf.set(client, [...(apisOf.get(client) ?? []), api])

  const alike = new Map<string, Callers>()
  for (const [{ clientId, allowedGrantTypes }, apis] of apisOf) {
    const isService = actsAsItself({ allowedGrantTypes })
    const key = JSON.stringify([isService, apis.toSorted()])
    const callers = alike.get(key) ?? { clientIds: [], apis, isService }
    callers.clientIds.push(clientId)
    alike.set(key, callers)
  }
  return [...alike.values()].sort((one, other) => other.clientIds.length - one.clientIds.length)
}

/** Each box goes near the middle of its APIs, so that few lines cross. */
function arranged(callers: readonly Callers[]) {
  const apis = [...new Set(callers.flatMap(({ apis }) => apis))].sort()
  const middleOf = (box: Callers) =>
    box.apis.reduce((sum, api) => sum + apis.indexOf(api), 0) / box.apis.length
  return { apis, boxes: callers.toSorted((one, other) => middleOf(one) - middleOf(other)) }
}

const shortened = (name: string, most: number) => (name.length > most ? `${name.slice(0, most - 1)}…` : name)

function Box({ x, y, names, to }: { x: number; y: number; names: readonly string[]; to: string }) {
  const [first = '', ...others] = names
  return (
    <a href={useFrame().root + to}>
      <title>{shortened(names.join(', '), 400)}</title>
      <rect x={x} y={y - boxHeight / 2} width={boxWidth} height={boxHeight} rx="7" />
      <text x={x + 12} y={y + 4.5}>
        {others.length > 0 ? `${shortened(first, 17)} and ${others.length} more` : shortened(first, 29)}
      </text>
    </a>
  )
}

function Picture({ callers }: { readonly callers: readonly Callers[] }) {
  const { apis, boxes } = arranged(callers)
  const height = Math.max(apis.length, boxes.length) * rowHeight
  const yOf = (index: number, count: number) => top + Math.round(((index + 0.5) * height) / count)
  const apiX = width - boxWidth - 1
  const line = (from: number, to: number) =>
    `M${boxWidth + 1} ${from}C${width / 2} ${from} ${width / 2} ${to} ${apiX} ${to}`
  return (
    <svg class="graph" viewBox={`0 0 ${width} ${top + height}`}>
      <title>Lines from clients to the APIs that they may call. The table below lists the same.</title>
      <text class="heading" x="1" y="16">
        Clients
      </text>
      <text class="heading" x={apiX} y="16">
        APIs
      </text>
      {boxes.map(({ clientIds, apis: called, isService }, index) => (
        <g key={clientIds[0]} class={isService ? 'caller service' : 'caller'}>
          {called.map((api) => (
            <path key={api} d={line(yOf(index, boxes.length), yOf(apis.indexOf(api), apis.length))} />
          ))}
          <Box
            x={1}
            y={yOf(index, boxes.length)}
            names={clientIds}
            to={consolePath('/calls', { like: clientIds[0] })}
          />
        </g>
      ))}
      {apis.map((api, index) => (
        <g key={api} class="api">
          <Box x={apiX} y={yOf(index, apis.length)} names={[api]} to={consolePath('/calls', { api })} />
        </g>
      ))}
    </svg>
  )
}

/** Returns the calls of all clients that share a box with this one. */
export function callsLike(clientId: string, calls: readonly Call[]): Call[] {
  const box = callersIn(calls).find(({ clientIds }) => clientIds.includes(clientId))
  return calls.filter(({ client }) => box?.clientIds.includes(client.clientId))
}

export function callsPage(calls: readonly Call[], listed: Page<Call>): ConsolePage {
  const callers = callersIn(calls)
  const leftOut = callers.slice(mostBoxes).flatMap(({ clientIds }) => clientIds).length
  return {
    title: 'Who may call whom',
    lead: 'A client may call each API that its tokens can have as an audience. Choose a box to see it alone.',
    content: (
      <>
        <Filters by={{ client: 'Client', api: 'API' }} />
        {calls.length > 0 && (
          <Card title="Clients and APIs">
            <Scrolling label="Picture of calls">
              <Picture callers={callers.slice(0, mostBoxes)} />
            </Scrolling>
            <p class="legend">
              <span class="solid">As itself</span>
              <span class="dashed">Only for a user</span>
              {leftOut > 0 && (
                <strong>{leftOut} more clients are only in the table. Search to draw them.</strong>
              )}
            </p>
          </Card>
        )}
        <List
          label="Calls"
          listed={listed}
          empty="No client that may call an API was found."
          columns={{
            Client: ({ client }) => <Link to={entryPath('clients', client.clientId)}>{client.clientId}</Link>,
            'May call': ({ api }) => api,
            Acting: ({ client }) => (actsAsItself(client) ? 'As itself' : 'Only for a user'),
            'With scopes': ({ scopes }) => <Tags names={scopes} />,
          }}
        />
      </>
    ),
  }
}
