import { attributesOf, groupsField } from '../../../../identity/connections/forms.js'
import type { ConnectionDetails, ShownConnection } from '../../../../identity/connections/shown.js'
import type { Connection } from '../../../../store/repositories/organizations/connections.js'
import type { ManagedAccountDetails } from '../../operations/organizations/managed-accounts.js'
import type { OrganizationDetails } from '../../operations/organizations/organizations.js'
import type { Page } from '../../operations/paging.js'
import { type FieldGroup, field } from './fields.js'
import type { ConsolePage } from './frame.js'
import { RowActions } from './organization-lists.js'
import { organizationTab } from './organizations.js'
import { Badge, Card, Facts, Link, List, Nothing, Table, When } from './parts.js'
import { organizationPath, userPath } from './paths.js'

export const typeNames = { saml: 'SAML', oidc: 'OpenID Connect' }

const providerFields = {
  saml: [
    field.text('metadataUrl', 'URL of its metadata', 'It is read again regularly.', { wide: true }),
    field.area('metadata', 'Or its metadata', 'Empty keeps what is saved.', { wide: true }),
    field.flag('requireEncryption', 'Accept only encrypted assertions'),
    field.flag('providerInitiated', 'Let a sign-in begin at the provider'),
  ],
  oidc: [
    field.text('authority', 'Issuer URL', undefined, { required: true }),
    field.text('clientId', 'Client id', undefined, { required: true }),
    field.password('clientSecret', 'Client secret', 'Empty keeps what is saved.'),
    field.text('scopes', 'Further scopes', 'Separated by spaces.'),
  ],
}

export function connectionGroups(
  { settings, configName }: Connection,
  roles: readonly string[],
): FieldGroup[] {
  const required = field.flag('required', 'Required', 'Every member but the owners must use it.')
  if (configName !== undefined) return [{ title: 'Use', fields: [required] }]
  return [
    {
      title: 'Use',
      fields: [
        field.text('label', 'Name on the sign-in page', undefined, { required: true, wide: true }),
        field.flag('live', 'Live', 'Only a live connection signs anyone in.'),
        required,
        field.flag(
          'createsAccounts',
          'Create accounts',
          'Otherwise only people whom it manages can sign in.',
        ),
      ],
    },
    { title: 'Provider', fields: providerFields[settings.type] },
    {
      title: 'Roles from groups',
      fields: roles.map((role) => field.area(groupsField(role), `Groups for ${role}`, 'One on each line.')),
    },
    {
      title: 'Names of attributes',
      folded: true,
      fields: attributesOf(settings).map((name) => field.text(`attributes.${name}`, name)),
    },
  ]
}

const stateOf = ({ state, required, certificateIsExpiring }: ShownConnection) => (
  <span class="tags">
    <Badge tone={state === 'live' ? 'good' : 'plain'}>
      {{ draft: 'Draft', live: 'Live', disabled: 'Off' }[state]}
    </Badge>
    {required && <Badge>Required</Badge>}
    {certificateIsExpiring && <Badge tone="warn">Certificate expires</Badge>}
  </span>
)

export const connectionsPage = (
  organization: OrganizationDetails,
  items: readonly ShownConnection[],
): ConsolePage =>
  organizationTab(organization, 'connections', {
    actions: (
      <Link look="button" to={organizationPath(organization.id, 'add-connection')}>
        Add a connection
      </Link>
    ),
    content: (
      <List
        label="Connections"
        listed={{ items }}
        empty="It has no connection."
        columns={{
          Name: ({ id, label }) => (
            <Link to={organizationPath(organization.id, 'connection', { connection: id })}>{label}</Link>
          ),
          Protocol: ({ type }) => typeNames[type],
          State: stateOf,
          Added: ({ createdAt }) => <When at={createdAt} />,
        }}
      />
    ),
  })

const setupNames: Readonly<Record<string, string>> = {
  entityId: 'Entity ID',
  acsUrl: 'Reply URL (ACS)',
  metadataUrl: 'Our metadata',
  redirectUri: 'Redirect URI',
  signInUrl: 'Sign-in URL',
}

export function connectionPage(
  organization: OrganizationDetails,
  connection: ConnectionDetails,
): ConsolePage {
  const { id, label, inConfig, lastTest, certificateExpiresAt } = connection
  const pathTo = (page: string) => organizationPath(organization.id, page, { connection: id })
  const setup = Object.entries(connection.setup).map(([name, url]) => [
    setupNames[name],
    <code key={name}>{url}</code>,
  ])
  return organizationTab(organization, 'connections', {
    actions: (
      <>
        <Link look="button" to={pathTo('edit-connection')}>
          Change the connection
        </Link>
        {!(inConfig && connection.state === 'live') && (
          <Link look="button risky" to={pathTo('delete-connection')}>
            Delete it
          </Link>
        )}
      </>
    ),
    content: (
      <>
        <Card title={label}>
          <Facts
            of={{
              State: stateOf(connection),
              Protocol: typeNames[connection.type],
              Provider:
                connection.providerEntityId ??
                connection.authority ??
                (inConfig ? 'Set in the config' : <Nothing />),
              Certificate: certificateExpiresAt && <When at={certificateExpiresAt} />,
              'Last test': lastTest ? (
                <>
                  <When at={lastTest.time} /> <small>{lastTest.reason ?? 'It succeeded.'}</small>
                </>
              ) : (
                <Nothing />
              ),
            }}
          />
        </Card>
        <Card title="What the provider must be told">
          <Facts of={Object.fromEntries(setup)} />
        </Card>
        <Card title="Latest refusals">
          <Table
            label="Refusals"
            rows={connection.refusals}
            empty="No sign-in was refused."
            columns={{ Time: ({ time }) => <When at={time} />, Reason: ({ reason }) => reason }}
          />
        </Card>
      </>
    ),
  })
}

const origins = {
  created: 'It created the account',
  agreed: 'The user agreed',
  assigned: 'An admin assigned it',
}

export const managedAccountsPage = (
  organization: OrganizationDetails,
  listed: Page<ManagedAccountDetails>,
): ConsolePage =>
  organizationTab(organization, 'managed-accounts', {
    actions: (
      <Link look="button" to={organizationPath(organization.id, 'assign')}>
        Assign an account
      </Link>
    ),
    content: (
      <List
        label="Managed accounts"
        listed={listed}
        empty="It manages no account."
        columns={{
          User: ({ userId, username, active }) => (
            <>
              <Link to={userPath(userId)}>{username}</Link> {!active && <Badge tone="bad">Deactivated</Badge>}
            </>
          ),
          'Its address for them': ({ suppliedEmail }) => suppliedEmail ?? <Nothing />,
          Why: ({ origin }) => origins[origin],
          Action: ({ userId: member }) => (
            <RowActions to={{ Release: organizationPath(organization.id, 'release', { member }) }} />
          ),
        }}
      />
    ),
  })
