import type { ComponentChildren } from 'preact'
import { isFapi } from '../../../../config/fapi/requirement.js'
import type { DefinitionKind } from '../../../../store/engine/tables.js'
import { type Defined, nouns } from '../../operations/definitions.js'
import type { Page } from '../../operations/paging.js'
import { hasExpired, type SecretSummary } from '../../operations/secrets.js'
import type { FieldGroup } from './fields.js'
import { Editor, type FormState, ReadOnly } from './form.js'
import type { ConsolePage } from './frame.js'
import { Badge, Card, Filters, Link, List, Nothing, ShownOnce, Table, Tags, When } from './parts.js'
import { consolePath, entryPath, sectionOf } from './paths.js'

type AnyDefined = Defined<DefinitionKind>

interface Listing<Kind extends DefinitionKind> {
  readonly title: string
  readonly lead: string
  readonly columns: Record<string, (defined: Defined<Kind>) => ComponentChildren>
}

const listings: { [Kind in DefinitionKind]: Listing<Kind> } = {
  clients: {
    title: 'Clients',
    lead: 'The apps and services that ask for tokens.',
    columns: {
      'Grant types': ({ entry }) => <Tags names={entry.allowedGrantTypes} most={2} />,
      Scopes: ({ entry }) => <Tags names={entry.allowedScopes} most={3} />,
    },
  },
  apiResources: {
    title: 'API resources',
    lead: 'The APIs that take tokens. The name of each is the audience that it expects.',
    columns: { Scopes: ({ entry }) => <Tags names={entry.scopes} most={4} /> },
  },
  apiScopes: {
    title: 'API scopes',
    lead: 'What a client may ask to do at an API.',
    columns: {
      'User claims': ({ entry }) => <Tags names={entry.userClaims} most={3} />,
      Roles: ({ entry }) => <Tags names={entry.roles} most={3} />,
    },
  },
  identityResources: {
    title: 'Identity resources',
    lead: 'Scopes that tell an app about its user.',
    columns: { 'User claims': ({ entry }) => <Tags names={entry.userClaims} most={4} /> },
  },
  roles: {
    title: 'Roles',
    lead: 'A user may hold any role. Define one here to give it claims or other roles.',
    columns: {
      Includes: ({ entry }) => <Tags names={entry.includes} most={3} />,
      Claims: ({ entry }) => <Tags names={Object.keys(entry.claims)} most={3} />,
    },
  },
}

const sources = { 'built-in': 'Built in', config: 'Config file', database: 'Database' }

const isDisabled = ({ entry }: AnyDefined) => 'enabled' in entry && !entry.enabled

function secretsInUse({ entry }: AnyDefined) {
  if ('clientSecrets' in entry) return entry.requireClientSecret ? entry.clientSecrets : []
  return 'apiSecrets' in entry ? entry.apiSecrets : []
}

/** Says why an entry does not work, if it does not. */
function Trouble({ defined, now }: { readonly defined: AnyDefined; readonly now: number }) {
  if (isDisabled(defined)) return <Badge tone="bad">Disabled</Badge>
  const secrets = secretsInUse(defined)
  const isLockedOut = secrets.length > 0 && secrets.every((secret) => hasExpired(secret, now))
  return isLockedOut ? <Badge tone="bad">Every secret has expired</Badge> : null
}

export const displayNameOf = ({ entry }: AnyDefined): string | undefined =>
  'clientId' in entry ? entry.clientName : 'enabled' in entry ? entry.displayName : undefined

export function definitionsPage<Kind extends DefinitionKind>(
  kind: Kind,
  listed: Page<Defined<Kind>>,
  now: number,
): ConsolePage {
  const { title, lead, columns }: Listing<Kind> = listings[kind]
  return {
    title,
    lead,
    actions: (
      <Link look="button" to={consolePath(`${sectionOf[kind]}/new`)}>
        New {nouns[kind]}
      </Link>
    ),
    content: (
      <>
        <Filters by={{ search: 'Name' }} />
        <List
          label={title}
          listed={listed}
          empty={`No ${nouns[kind]} was found.`}
          columns={{
            Name: (defined) => (
              <>
                <Link to={entryPath(kind, defined.name)}>{defined.name}</Link>{' '}
                <Trouble defined={defined} now={now} />
                <small>{displayNameOf(defined)}</small>
              </>
            ),
            ...columns,
            Source: ({ source }) => <Badge>{sources[source]}</Badge>,
          }}
        />
      </>
    ),
  }
}

const secretKinds = {
  secret: 'Shared secret',
  jwk: 'Public key',
  certificate: 'Signing certificate',
  thumbprint: 'Certificate thumbprint',
  subjectName: 'Certificate subject',
  federated: 'Workload identity',
}

function conditionsOf({ issuer, subject, claims, ...more }: NonNullable<SecretSummary['federated']>) {
  const rest = Object.entries({ ...more, claims: claims && JSON.stringify(claims) })
  return [
    `issuer: ${issuer}`,
    ...[subject].flat().map((pattern) => `subject: ${pattern}`),
    ...rest.flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`)),
  ]
}

interface Shown {
  readonly kind: DefinitionKind
  readonly defined: AnyDefined
  readonly groups: readonly FieldGroup[]
  readonly secrets: readonly SecretSummary[] | undefined
  readonly now: number
}

function Secrets({ kind, defined: { name: id, source, revision }, secrets = [] }: Shown) {
  const at = (action: string, query = {}) => consolePath(`${sectionOf[kind]}/${action}`, { id, ...query })
  const isEditable = source === 'database'
  const actions = isEditable && (
    <>
      {secrets.some(({ type }) => type === 'secret') && (
        <Link look="button quiet" to={at('rotate-secret')}>
          Rotate
        </Link>
      )}
      <Link look="button quiet" to={at('add-secret')}>
        Add a secret or key
      </Link>
      {kind === 'clients' && (
        <Link look="button quiet" to={at('add-workload')}>
          Add a workload
        </Link>
      )}
    </>
  )
  return (
    <Card title="Secrets and keys" actions={actions}>
      <Table<SecretSummary & { index: number }>
        label="Secrets and keys"
        rows={secrets.map((secret, index) => ({ ...secret, index }))}
        empty="It has none."
        columns={{
          Kind: ({ type, federated }) => (
            <>
              {secretKinds[type]}
              {federated && conditionsOf(federated).map((line) => <small key={line}>{line}</small>)}
            </>
          ),
          Description: ({ description }) => description ?? <Nothing />,
          Expires: ({ expiration, expired }) => (
            <>
              {(expiration || !expired) && <When at={expiration} />}{' '}
              {expired && <Badge tone="bad">Expired</Badge>}
            </>
          ),
          ...(isEditable && {
            Action: ({ index }) => <Link to={at('remove-secret', { index, revision })}>Remove</Link>,
          }),
        }}
      />
    </Card>
  )
}

function Actions({ kind, defined }: Shown) {
  const at = (action: string) => consolePath(`${sectionOf[kind]}/${action}`, { id: defined.name })
  const isEditable = defined.source === 'database'
  return (
    <>
      {kind === 'roles' && (
        <Link look="button quiet" to={consolePath('/users', { role: defined.name })}>
          Its holders
        </Link>
      )}
      {kind === 'clients' && (
        <>
          <Link look="button quiet" to={at('sessions')}>
            Sessions
          </Link>
          <Link look="button quiet" to={at('grants')}>
            Grants
          </Link>
          <Link look="button quiet" to={consolePath('/audit', { client: defined.name })}>
            Audit trail
          </Link>
        </>
      )}
      {kind === 'clients' && isEditable && (
        <Link look="button quiet" to={at(isDisabled(defined) ? 'enable' : 'disable')}>
          {isDisabled(defined) ? 'Enable' : 'Disable'}
        </Link>
      )}
      {isEditable && (
        <Link look="button risky" to={at('delete')}>
          Delete
        </Link>
      )}
    </>
  )
}

const whyReadOnly = {
  config: 'This comes from the config file, so it is read-only here. Change it there, and restart.',
  'built-in': 'This is built in, so it is read-only. Add one of the same name to replace it.',
}

export function definitionPage(shown: Shown, state: FormState): ConsolePage {
  const { kind, defined, groups, secrets } = shown
  const { name, source } = defined
  return {
    title: name,
    lead: (
      <>
        {displayNameOf(defined)} <Badge>{sources[source]}</Badge>{' '}
        {'clientId' in defined.entry && isFapi(defined.entry) && <Badge>FAPI 2.0</Badge>}
        <Trouble defined={defined} now={shown.now} />
      </>
    ),
    actions: <Actions {...shown} />,
    content: (
      <>
        {source !== 'database' && (
          <p class={state.refusal ? 'banner bad' : 'banner'}>{whyReadOnly[source]}</p>
        )}
        {secrets && <Secrets {...shown} />}
        {source === 'database' ? (
          <Editor groups={groups} state={state} submit="Save" cancel={sectionOf[kind]} />
        ) : (
          <ReadOnly groups={groups} typed={state.typed} />
        )}
      </>
    ),
  }
}

export const secretPage = (shown: {
  title: string
  what: string
  secret: string
  next: string
}): ConsolePage => ({
  title: shown.title,
  content: (
    <>
      <ShownOnce what={shown.what} secret={shown.secret} />
      <div class="actions">
        <Link look="button" to={shown.next}>
          Done
        </Link>
      </div>
    </>
  ),
})

export const missingPage = (explanation: string): ConsolePage => ({
  title: 'Not found',
  lead: explanation,
  content: (
    <div class="actions">
      <Link look="button quiet" to={consolePath('')}>
        Go to the overview
      </Link>
    </div>
  ),
})
