import { type AuditEvent, eventTypes, failureTypes } from '../../../../core/audit-event.js'
import type { Query } from '../../../../core/urls.js'
import type { Page } from '../../operations/paging.js'
import { type ConsolePage, useFrame } from './frame.js'
import { Badge, ClientLink, Filters, Link, List, When } from './parts.js'
import { consolePath, organizationPath, userPath } from './paths.js'

/** Usernames by id. A deleted user has none. */
export type Names = ReadonlyMap<string, string>

export interface EventNames {
  readonly users: Names
  /** The ids of the clients in the events that registered themselves, and still exist. */
  readonly selfRegistered: ReadonlySet<string>
}

interface Shown {
  readonly event: AuditEvent
  readonly names: EventNames
}

export const UserLink = ({ id, names }: { readonly id: string; readonly names: Names }) =>
  names.has(id) ? <Link to={userPath(id)}>{names.get(id)}</Link> : <code>{id}</code>

export const EventType = ({ event: { type } }: Pick<Shown, 'event'>) => (
  <Badge tone={failureTypes.some((failure) => failure === type) ? 'bad' : 'plain'}>{type}</Badge>
)

export function About({ event: { userId, clientId, organizationId, target }, names }: Shown) {
  const other = clientId ?? (userId ? undefined : target)
  return (
    <>
      {userId && <UserLink id={userId} names={names.users} />}
      {userId && other && ' · '}
      {other &&
        (names.selfRegistered.has(other) ? <ClientLink id={other} isSelfRegistered /> : <code>{other}</code>)}
      {organizationId && (userId || other) && ' in '}
      {organizationId && <Link to={organizationPath(organizationId)}>{organizationId}</Link>}
    </>
  )
}

function By({ event: { actor }, names }: Shown) {
  const { userId, clientId, osUser, via, address } = actor
  return (
    <>
      {userId ? <UserLink id={userId} names={names.users} /> : (clientId ?? osUser)}
      <small>{address ? `${via}, ${address}` : via}</small>
    </>
  )
}

const longestInView = 120

function Details({ event: { type, userId, clientId, target, details, actor } }: Pick<Shown, 'event'>) {
  const text = Object.entries({ ...details, ...((userId || clientId) && { id: target }) })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}: ${[value].flat().join(', ')}`)
    .join(' · ')
  const { mayOpen } = useFrame()
  const isFailure = type === 'request.refused' || type === 'sign-in.failed'
  return (
    <>
      {text.length > longestInView ? (
        <details class="long">
          <summary>{text.slice(0, longestInView / 2)}…</summary>
          {text}
        </details>
      ) : (
        <small>{text}</small>
      )}
      {isFailure && actor.requestId && mayOpen('/why') && (
        <Link to={consolePath('/why', { request: actor.requestId })}>Why?</Link>
      )}
    </>
  )
}

function EventFilters({ chosenType }: { readonly chosenType: Query[string] }) {
  const hasOrganizations = useFrame().mayOpen('/organizations')
  return (
    <Filters
      by={{
        user: 'User',
        client: 'Client',
        ...(hasOrganizations && { organization: 'Organization id' }),
        request: 'Request id',
        from: 'From',
        to: 'To',
      }}
      dates={['from', 'to']}
    >
      <label>
        <span>Event</span>
        <select name="type">
          <option value="">Any</option>
          {eventTypes.map((type) => (
            <option key={type} selected={type === chosenType}>
              {type}
            </option>
          ))}
        </select>
      </label>
    </Filters>
  )
}

/** `problem` is why the filters cannot be used. */
export const auditPage = (
  listed: Page<AuditEvent>,
  names: EventNames,
  filters: Query,
  problem?: string,
): ConsolePage => ({
  title: 'Audit trail',
  lead: 'Who did what, when and from where. The newest first.',
  actions: (
    <>
      <Link look="button quiet" to={consolePath('/audit/export', { ...filters, format: 'csv' })}>
        Export CSV
      </Link>
      <Link look="button quiet" to={consolePath('/audit/export', { ...filters, format: 'jsonl' })}>
        Export JSON Lines
      </Link>
    </>
  ),
  content: (
    <>
      <EventFilters chosenType={filters.type} />
      {problem ? (
        <p class="banner bad" role="alert">
          {problem}
        </p>
      ) : (
        <List
          label="Events"
          listed={listed}
          empty="No event was found."
          columns={{
            When: ({ time }) => <When at={time} />,
            Event: (event) => <EventType event={event} />,
            About: (event) => (
              <>
                <About event={event} names={names} />
                <Details event={event} />
              </>
            ),
            By: (event) => <By event={event} names={names} />,
          }}
        />
      )}
    </>
  ),
})
