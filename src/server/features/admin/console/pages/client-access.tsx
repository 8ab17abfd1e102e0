import type { ClientGrant, ClientSession } from '../../operations/client-access.js'
import type { Page } from '../../operations/paging.js'
import type { Names } from './audit.js'
import type { ConsolePage } from './frame.js'
import { Badge, Link, List, Nothing, Tags, When } from './parts.js'
import { consolePath, entryPath } from './paths.js'
import { deviceName } from './sessions.js'

const userIn =
  (names: Names) =>
  ({ userId }: { readonly userId: string }) => (
    <Link to={consolePath('/sessions/user', { id: userId })}>{names.get(userId) ?? userId}</Link>
  )

export const clientSessionsPage = (id: string, listed: Page<ClientSession>, names: Names): ConsolePage => ({
  title: `Sessions of ${id}`,
  lead: 'The browsers in which this client signed a user in.',
  actions: (
    <>
      <Link look="button quiet" to={entryPath('clients', id)}>
        Client
      </Link>
      <Link look="button quiet" to={consolePath('/clients/grants', { id })}>
        Grants
      </Link>
      <Link look="button risky" to={consolePath('/clients/end-sessions', { id })}>
        End all
      </Link>
    </>
  ),
  content: (
    <List
      label="Sessions"
      listed={listed}
      empty="No browser is signed in to it."
      columns={{
        User: userIn(names),
        Device: deviceName,
        Address: ({ address }) => address ?? <Nothing>Unknown</Nothing>,
        'Signed in': ({ signedInAt }) => <When at={signedInAt} />,
        Action: ({ userId, id: session }) => (
          <Link to={consolePath('/sessions/end', { id: userId, session })}>End</Link>
        ),
      }}
    />
  ),
})

export const clientGrantsPage = (id: string, listed: Page<ClientGrant>, names: Names): ConsolePage => ({
  title: `Grants of ${id}`,
  lead: 'What this client may do for its users.',
  actions: (
    <>
      <Link look="button quiet" to={entryPath('clients', id)}>
        Client
      </Link>
      <Link look="button quiet" to={consolePath('/clients/sessions', { id })}>
        Sessions
      </Link>
      <Link look="button risky" to={consolePath('/clients/revoke-grants', { id })}>
        Revoke all
      </Link>
    </>
  ),
  content: <GrantList listed={listed} names={names} />,
})

export const GrantList = ({
  listed,
  names,
}: {
  readonly listed: Page<ClientGrant>
  readonly names: Names
}) => (
  <List
    label="Grants"
    listed={listed}
    empty="It holds no grant for any user."
    columns={{
      User: userIn(names),
      Scopes: ({ scopes, offline }) => (
        <>
          <Tags names={scopes} /> {offline && <Badge>Refresh token</Badge>}
        </>
      ),
      'Signed in': ({ signedInAt }) => <When at={signedInAt} />,
      Action: ({ userId, id: grant }) => (
        <Link to={consolePath('/sessions/revoke', { id: userId, grant })}>Revoke</Link>
      ),
    }}
  />
)
