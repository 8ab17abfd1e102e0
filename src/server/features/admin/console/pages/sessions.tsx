import type { SignedInDevice } from '../../../../identity/sessions/devices.js'
import type { Page } from '../../operations/paging.js'
import type { UserGrant } from '../../operations/user-access.js'
import type { UserSummary } from '../../operations/user-search.js'
import type { ConsolePage } from './frame.js'
import { Badge, Card, Filters, Link, List, Nothing, Table, Tags, When } from './parts.js'
import { consolePath, entryPath, userPath } from './paths.js'
import { UserName } from './users.js'

interface Access<User> {
  readonly user: User
  readonly sessions: readonly SignedInDevice[]
  readonly grants: readonly UserGrant[]
}

export const deviceName = ({ browser = 'Unknown browser', system }: SignedInDevice): string =>
  system ? `${browser} on ${system}` : browser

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
          'Grants to': ({ grants }) => (
            <Tags names={[...new Set(grants.map(({ clientId }) => clientId))]} most={3} />
          ),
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
            Client: ({ clientId, offline }) => (
              <>
                <Link to={entryPath('clients', clientId)}>{clientId}</Link>{' '}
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
