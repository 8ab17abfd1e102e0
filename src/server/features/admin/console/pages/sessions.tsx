import type { SignedInDevice } from '../../../../identity/sessions/devices.js'
import type { Page } from '../../operations/paging.js'
import type { UserGrant } from '../../operations/user-access.js'
import type { UserSummary } from '../../operations/user-search.js'
import type { ConsolePage } from './frame.js'
import { Badge, Card, ClientLink, Filters, Link, List, Nothing, Table, Tags, When } from './parts.js'
import { consolePath, userPath } from './paths.js'
import { UserName } from './users.js'

interface Access<User> {
  readonly user: User
  readonly sessions: readonly SignedInDevice[]
  readonly grants: readonly UserGrant[]
}

export const deviceName = ({ browser = 'Unknown browser', system }: SignedInDevice): string =>
  system ? `${browser} on ${system}` : browser

function GrantHolders({ grants }: { readonly grants: readonly UserGrant[] }) {
  const idsOf = (chosen: readonly UserGrant[]) => [...new Set(chosen.map(({ clientId }) => clientId))]
  const own = idsOf(grants.filter(({ selfRegistered }) => !selfRegistered))
  const others = idsOf(grants).length - own.length
  return (
    <>
      {(own.length > 0 || others === 0) && <Tags names={own} most={3} />}{' '}
      {others > 0 && <Badge tone="warn">{others} self-registered</Badge>}
    </>
  )
}

export const sessionsPage = (listed: Page<Access<UserSummary>>): ConsolePage => ({
  title: 'Sessions and grants',
  lead: 'Who signed in last. Search for anyone else. Those of one app are on the page of its client.',
  content: (
    <>
      <Filters by={{ search: 'Name, address or id' }} />
      <List
        label="Users and their access"
        listed={listed}
        empty="No user was found. Search by the start of any word of a name or address, or by a whole id."
        columns={{
          User: ({ user }) => <UserName user={user} to={consolePath('/sessions/user', { id: user.id })} />,
          Sessions: ({ sessions }) => sessions.length,
          'Grants to': ({ grants }) => <GrantHolders grants={grants} />,
          'Latest session': ({ sessions: [latest] }) =>
            latest ? <When at={latest.signedInAt} /> : <Nothing />,
        }}
      />
    </>
  ),
})

const mostRows = 200

const LeftOut = ({ of: { length } }: { readonly of: readonly unknown[] }) =>
  length > mostRows ? (
    <p class="soft">
      These are the latest {mostRows} of {length.toLocaleString('en')}. The admin API lists them all.
    </p>
  ) : null

export const accessPage = (
  { user: { id, username }, sessions, grants }: Access<Pick<UserSummary, 'id' | 'username'>>,
  ownSession: string,
): ConsolePage => ({
  title: `Sessions and grants of ${username}`,
  actions: (
    <>
      <Link look="button quiet" to={userPath(id)}>
        Account
      </Link>
      <Link look="button risky" to={consolePath('/sessions/end-all', { id })}>
        Sign out everywhere
      </Link>
    </>
  ),
  content: (
    <>
      <Card title="Sessions">
        <Table
          label="Sessions"
          rows={sessions.slice(0, mostRows)}
          empty="No browser is signed in."
          columns={{
            Device: (session) => (
              <>
                {deviceName(session)} {session.id === ownSession && <Badge>This one</Badge>}
              </>
            ),
            Address: ({ address }) => address ?? <Nothing>Unknown</Nothing>,
            'Signed in': ({ signedInAt }) => <When at={signedInAt} />,
            Action: ({ id: session }) => <Link to={consolePath('/sessions/end', { id, session })}>End</Link>,
          }}
        />
        <LeftOut of={sessions} />
      </Card>
      <Card title="Grants">
        <Table
          label="Grants"
          rows={grants.slice(0, mostRows)}
          empty="No app holds a grant."
          columns={{
            Client: ({ clientId, offline, selfRegistered }) => (
              <>
                <ClientLink id={clientId} isSelfRegistered={selfRegistered} />{' '}
                {offline && <Badge>Refresh token</Badge>}
              </>
            ),
            Scopes: ({ scopes }) => <Tags names={scopes} />,
            'Signed in': ({ signedInAt }) => <When at={signedInAt} />,
            Action: ({ id: grant }) => (
              <Link to={consolePath('/sessions/revoke', { id, grant })}>Revoke</Link>
            ),
          }}
        />
        <LeftOut of={grants} />
      </Card>
    </>
  ),
})
