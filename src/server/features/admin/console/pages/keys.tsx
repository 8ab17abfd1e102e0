import type { ApiKey } from '../../operations/api-keys.js'
import type { Page } from '../../operations/paging.js'
import type { SigningKey } from '../../operations/signing-keys.js'
import { type Names, UserLink } from './audit.js'
import type { ConsolePage } from './frame.js'
import { Badge, Filters, Link, List, Nothing, Tags, type Tone, When } from './parts.js'
import { consolePath, entryPath } from './paths.js'

const states: Record<ApiKey['state'] | SigningKey['state'], [Tone, string]> = {
  active: ['good', 'Active'],
  replaced: ['warn', 'Replaced'],
  expired: ['plain', 'Expired'],
  revoked: ['bad', 'Revoked'],
  orphaned: ['bad', 'Does not work'],
  upcoming: ['warn', 'Upcoming'],
  signing: ['good', 'Signing'],
  retired: ['plain', 'Retired'],
}

function stateOf({ state }: ApiKey | SigningKey) {
  const [tone, label] = states[state]
  return <Badge tone={tone}>{label}</Badge>
}

const causes: Record<NonNullable<ApiKey['cause']>, [label: string, note?: string]> = {
  'owner-gone': ['Owner is gone'],
  'owner-disabled': ['Owner is disabled'],
  'organization-gone': ['Organization is gone'],
  'organization-disabled': ['Organization is disabled'],
  'owner-revoked': ['Revoked', "with all of its client's access"],
  'scopes-gone': ['No usable scope'],
}

function keyStateOf(key: ApiKey) {
  if (!key.cause) return stateOf(key)
  const [label, note] = causes[key.cause]
  return (
    <>
      <Badge tone="bad">{label}</Badge>
      {note && <small>{note}</small>}
    </>
  )
}

const scopesOf = ({ scopes, unusableScopes }: ApiKey) => (
  <>
    <Tags names={scopes} most={2} />
    {unusableScopes && <small>Unusable: {unusableScopes.join(', ')}</small>}
  </>
)

const hasEnded = ({ state, cause }: ApiKey) =>
  state === 'revoked' || state === 'expired' || cause === 'owner-revoked'

function ownerOf({ owner, organizationId }: ApiKey, names: Names) {
  if (organizationId)
    return (
      <>
        {organizationId}
        <small>Organization</small>
      </>
    )
  if (!owner) return <Nothing />
  if (owner.kind === 'user') return <UserLink id={owner.id} names={names} />
  return <Link to={entryPath('clients', owner.id)}>{owner.id}</Link>
}

export const apiKeysPage = (listed: Page<ApiKey>, names: Names): ConsolePage => ({
  title: 'API keys',
  lead: 'For callers that cannot ask for tokens.',
  actions: (
    <Link look="button" to={consolePath('/api-keys/new')}>
      New API key
    </Link>
  ),
  content: (
    <>
      <Filters by={{ search: 'Name, id, owner or scope' }} />
      <List
        label="API keys"
        listed={listed}
        empty="No API key was found."
        columns={{
          Name: ({ name, id }) => (
            <>
              {name}
              <small>{id}</small>
            </>
          ),
          State: keyStateOf,
          Scopes: scopesOf,
          Owner: (key) => ownerOf(key, names),
          Expires: ({ expiresAt }) => <When at={expiresAt} />,
          'Last used': ({ lastUsedAt }) => <When at={lastUsedAt} />,
          Actions: (key) => (
            <div class="actions">
              {key.state === 'active' && (
                <Link to={consolePath('/api-keys/rotate', { id: key.id })}>Rotate</Link>
              )}
              {!hasEnded(key) && <Link to={consolePath('/api-keys/revoke', { id: key.id })}>Revoke</Link>}
            </div>
          ),
        }}
      />
    </>
  ),
})

export const signingKeysPage = (keys: readonly SigningKey[]): ConsolePage => ({
  title: 'Signing keys',
  lead: 'They rotate by themselves. Each is published before it signs, and until its last token has expired.',
  actions: (
    <>
      <Link look="button risky" to={consolePath('/keys/replace')}>
        A key has leaked
      </Link>
      <Link look="button" to={consolePath('/keys/rotate')}>
        Rotate
      </Link>
    </>
  ),
  content: (
    <List
      label="Signing keys"
      listed={{ items: keys }}
      empty="There is no key yet."
      columns={{
        'Key id': ({ kid }) => <code>{kid}</code>,
        Algorithm: ({ algorithm }) => algorithm,
        State: stateOf,
        'Signs from': ({ signsFrom }) => <When at={signsFrom} />,
        'Published until': ({ publishedUntil }) =>
          publishedUntil ? <When at={publishedUntil} /> : <Nothing>Not set yet</Nothing>,
      }}
    />
  ),
})
