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

export const mostDrawnClients = 1000
const mostBoxes = 20
const [width, boxWidth, boxHeight, rowHeight, top] = [880, 250, 32, 42, 30]

/** `calls` are those of one client. */
export const boxKeyOf = (calls: readonly Call[]): string =>
  JSON.stringify([calls.some(({ client }) => actsAsItself(client)), calls.map(({ api }) => api).sort()])

function callersIn(byClient: readonly (readonly Call[])[]): Callers[] {
  const alike = new Map<string, Callers>()
  for (const calls of byClient) {
    const client = calls[0]?.client
    if (!client) continue
    const key = boxKeyOf(calls)
    const apis = calls.map(({ api }) => api)
    const callers = alike.get(key) ?? { clientIds: [], apis, isService: actsAsItself(client) }
    callers.clientIds.push(client.clientId)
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

export function callsPage(byClient: readonly (readonly Call[])[], listed: Page<Call>): ConsolePage {
  const callers = callersIn(byClient.slice(0, mostDrawnClients))
  const isCutShort = byClient.length > mostDrawnClients
  const leftOut = callers.slice(mostBoxes).flatMap(({ clientIds }) => clientIds).length
  return {
    title: 'Who may call whom',
    lead: 'A client may call each API that its tokens can have as an audience. Choose a box to see it alone.',
    content: (
      <>
        <Filters by={{ client: 'Client', api: 'API' }} />
        {callers.length > 0 && (
          <Card title="Clients and APIs">
            <Scrolling label="Picture of calls">
              <Picture callers={callers.slice(0, mostBoxes)} />
            </Scrolling>
            <p class="legend">
              <span class="solid">As itself</span>
              <span class="dashed">Only for a user</span>
              {isCutShort && (
                <strong>This draws from the first {mostDrawnClients} clients. Search to draw others.</strong>
              )}
              {leftOut > 0 && !isCutShort && (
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
