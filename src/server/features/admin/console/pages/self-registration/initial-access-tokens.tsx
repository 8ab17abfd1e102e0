import type { InitialAccessToken } from '../../../operations/self-registration/initial-access-tokens.js'
import type { ConsolePage } from '../frame.js'
import { Badge, Link, Table, When } from '../parts.js'
import { consolePath } from '../paths.js'

const usesOf = ({ uses, maxUses }: InitialAccessToken) => (
  <>
    {maxUses === undefined ? uses : `${uses} of ${maxUses}`}{' '}
    {uses === maxUses && <Badge tone="warn">Used up</Badge>}
  </>
)

export const initialAccessTokensPage = (
  tokens: readonly InitialAccessToken[],
  url: string,
  isOn: boolean,
): ConsolePage => ({
  title: 'Initial access tokens',
  warnings: isOn ? [] : ['No client can register, because clientRegistration.dynamic is "closed".'],
  lead: (
    <>
      A client sends one to <code>{url}</code> to register itself. Those in the config are not listed.
    </>
  ),
  actions: (
    <Link look="button" to={consolePath('/self-registered/add-token')}>
      New token
    </Link>
  ),
  content: (
    <div class="card">
      <Table
        label="Initial access tokens"
        rows={tokens}
        empty="There is no token yet, or all have expired."
        columns={{
          Name: ({ id, name }) => (
            <>
              {name}
              <small>{id}</small>
            </>
          ),
          Uses: usesOf,
          'Last used': ({ lastUsedAt }) => <When at={lastUsedAt} />,
          Expires: ({ expiresAt }) => <When at={expiresAt} />,
          Action: ({ id }) => (
            <Link to={consolePath('/self-registered/revoke-token', { token: id })}>Revoke</Link>
          ),
        }}
      />
    </div>
  ),
})
