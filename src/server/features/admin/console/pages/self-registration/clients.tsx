import type { ClientGrant } from '../../../operations/client-access.js'
import type { Page } from '../../../operations/paging.js'
import type { ClientSearch, SelfRegisteredClient } from '../../../operations/self-registration/clients.js'
import type { Names } from '../audit.js'
import { GrantList } from '../client-access.js'
import { type ConsolePage, useFrame } from '../frame.js'
import {
  Badge,
  Card,
  Facts,
  Filters,
  Link,
  List,
  Nothing,
  Scrolling,
  Tags,
  type Tone,
  When,
} from '../parts.js'
import { consolePath, selfRegisteredPath } from '../paths.js'

const states: Record<SelfRegisteredClient['state'], readonly [string, Tone]> = {
  blocked: ['Blocked', 'bad'],
  'host-blocked': ['Host blocked', 'bad'],
  'source-off': ['Source switched off', 'warn'],
  invalid: ['Invalid metadata', 'warn'],
  unapproved: ['No user yet', 'plain'],
  active: ['Active', 'good'],
}

const State = ({ state }: SelfRegisteredClient) => <Badge tone={states[state][1]}>{states[state][0]}</Badge>

const filters = {
  '': 'All',
  approved: 'Approved by a user',
  unapproved: 'No user yet',
  blocked: 'Blocked one by one',
}

export const selfRegisteredListPage = (
  listed: Page<SelfRegisteredClient>,
  only: ClientSearch['only'],
): ConsolePage => ({
  title: 'Self-registered clients',
  lead: 'Agents and other apps that registered themselves, or that have a metadata document. They chose their own names. The newest first.',
  actions: (
    <>
      <Link look="button quiet" to={consolePath('/self-registered/tokens')}>
        Initial access tokens
      </Link>
      <Link look="button quiet" to={consolePath('/self-registered/hosts')}>
        Blocked hosts
      </Link>
    </>
  ),
  content: (
    <>
      <Filters by={{ search: 'Name, id or redirect URI' }}>
        <label>
          <span>Show</span>
          <select name="only">
            {Object.entries(filters).map(([value, label]) => (
              <option key={value} value={value} selected={value === only}>
                {label}
              </option>
            ))}
          </select>
        </label>
      </Filters>
      <List
        label="Self-registered clients"
        listed={listed}
        empty="No client was found."
        columns={{
          Client: ({ clientId, name = 'No name' }) => (
            <>
              <Link to={selfRegisteredPath(clientId)}>
                <bdi>{name}</bdi>
              </Link>
              <small>{clientId}</small>
            </>
          ),
          Hosts: ({ hosts }) => <Tags names={hosts} most={2} />,
          State: (client) => <State {...client} />,
          'First seen': ({ createdAt }) => <When at={createdAt} />,
          'Last token': ({ lastUsedAt }) => <When at={lastUsedAt} />,
        }}
      />
    </>
  ),
})

function Hosts({ hosts }: SelfRegisteredClient) {
  const mayBlock = useFrame().mayOpen(consolePath('/self-registered/block'))
  if (hosts.length === 0) return <Nothing />
  return (
    <>
      {hosts.map((host) => (
        <div key={host}>
          <code>{host}</code>{' '}
          {mayBlock && <Link to={selfRegisteredPath(host, 'block')}>Block this host</Link>}
        </div>
      ))}
    </>
  )
}

export function selfRegisteredPage(client: SelfRegisteredClient): ConsolePage {
  const { clientId, name, source, state, blockedHost, expiresAt } = client
  return {
    title: 'Self-registered client',
    lead: 'No admin defined it, and nothing that it says about itself is verified.',
    warnings: blockedHost ? [`It is refused, because the host ${blockedHost} is blocked.`] : [],
    actions: (
      <>
        <Link look="button quiet" to={selfRegisteredPath(clientId, 'grants')}>
          Grants
        </Link>
        <Link look="button quiet" to={consolePath('/audit', { client: clientId })}>
          Audit trail
        </Link>
        {state === 'blocked' ? (
          <Link look="button quiet" to={selfRegisteredPath(clientId, 'unblock')}>
            Unblock
          </Link>
        ) : (
          <Link look="button risky" to={selfRegisteredPath(clientId, 'block')}>
            Block
          </Link>
        )}
        {!(state === 'blocked' && source === 'document') && (
          <Link look="button risky" to={selfRegisteredPath(clientId, 'delete')}>
            Delete
          </Link>
        )}
      </>
    ),
    content: (
      <>
        <Card title="Client">
          <Facts
            of={{
              'Calls itself': name === undefined ? <Nothing /> : <bdi>{name}</bdi>,
              Id: <code>{clientId}</code>,
              Source: source === 'document' ? 'Metadata document' : 'Dynamic registration',
              State: <State {...client} />,
              Hosts: <Hosts {...client} />,
              'First seen': <When at={client.createdAt} />,
              'First approved': <When at={client.approvedAt} />,
              'Last token': <When at={client.lastUsedAt} />,
              'Expires unless approved': expiresAt && <When at={expiresAt} />,
            }}
          />
        </Card>
        <Card title="What it says about itself">
          <Scrolling label="Metadata">
            <pre class="snippet">{JSON.stringify(client.metadata, undefined, 2)}</pre>
          </Scrolling>
        </Card>
      </>
    ),
  }
}

export const selfRegisteredGrantsPage = (
  id: string,
  listed: Page<ClientGrant>,
  names: Names,
): ConsolePage => ({
  title: 'Grants of a self-registered client',
  lead: <Link to={selfRegisteredPath(id)}>{id}</Link>,
  content: <GrantList listed={listed} names={names} />,
})
