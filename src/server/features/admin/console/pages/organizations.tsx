import type { OrganizationDetails, UsersOrganization } from '../../operations/organizations/organizations.js'
import type { Page } from '../../operations/paging.js'
import { type FieldGroup, field } from './fields.js'
import { Editor, type FormState, ReadOnly } from './form.js'
import { type ConsolePage, useFrame } from './frame.js'
import { Badge, Card, Facts, Filters, Link, List, Table, Tags, When } from './parts.js'
import { consolePath, organizationPath } from './paths.js'

/** The pages of one organization. A tab's key is its path below `/admin/organizations`. */
const tabs = {
  edit: 'Settings',
  members: 'Members',
  invitations: 'Invitations',
  domains: 'Domains',
  connections: 'Single sign-on',
  'managed-accounts': 'Managed accounts',
  scim: 'SCIM',
}

const idField = field.text(
  'id',
  'Id',
  'The org_id of its tokens. It cannot be changed later. Empty gives a random one.',
)

export const organizationGroups = (isNew: boolean): FieldGroup[] => [
  {
    title: 'Settings',
    fields: [
      field.text('name', 'Name', 'Shown to its members, and in invitations.', {
        required: true,
        wide: !isNew,
      }),
      ...(isNew ? [idField] : []),
      field.flag('requireSecondFactor', 'Require a second factor', 'Members need one to sign in for it.'),
      field.flag(
        'joinByDomain',
        'Let people join by domain',
        'Anyone with a confirmed address on a verified domain.',
      ),
    ],
  },
]

const State = ({ organization: { disabled, hasOwner } }: { readonly organization: OrganizationDetails }) => (
  <span class="tags">
    <Badge tone={disabled ? 'bad' : 'good'}>{disabled ? 'Disabled' : 'Enabled'}</Badge>
    {!hasOwner && <Badge tone="warn">No owner</Badge>}
  </span>
)

const nameOf = ({ id, name }: OrganizationDetails) => (
  <>
    <Link to={organizationPath(id)}>{name}</Link>
    <small>{id}</small>
  </>
)

const stateOf = (organization: OrganizationDetails) => <State organization={organization} />

export const organizationsPage = (listed: Page<OrganizationDetails>): ConsolePage => ({
  title: 'Organizations',
  lead: 'The customers of your apps, each with its own members.',
  actions: (
    <Link look="button" to={consolePath('/organizations/new')}>
      New organization
    </Link>
  ),
  content: (
    <>
      <Filters by={{ search: 'Name or id' }} />
      <List
        label="Organizations"
        listed={listed}
        empty="No organization was found. Search by the start of any word of a name or an id."
        columns={{ Name: nameOf, State: stateOf, Created: ({ createdAt }) => <When at={createdAt} /> }}
      />
    </>
  ),
})

const membershipColumns = {
  Name: nameOf,
  Roles: ({ roles }: UsersOrganization) => <Tags names={roles} most={3} />,
  State: stateOf,
}

const noMembership = 'They are a member of no organization.'

/** The first few of a user's organizations, for the user's own page. */
export const MembershipsCard = ({
  userId,
  listed,
}: {
  readonly userId: string
  readonly listed: Page<UsersOrganization>
}) => (
  <Card
    title="Organizations"
    actions={
      listed.nextCursor && (
        <Link look="button quiet" to={consolePath('/organizations/of-user', { id: userId })}>
          Show all
        </Link>
      )
    }
  >
    <Table label="Organizations" rows={listed.items} empty={noMembership} columns={membershipColumns} />
  </Card>
)

export const membershipsPage = (username: string, listed: Page<UsersOrganization>): ConsolePage => ({
  title: `Organizations of ${username}`,
  content: <List label="Organizations" listed={listed} empty={noMembership} columns={membershipColumns} />,
})

function Tabs({ id, current }: { readonly id: string; readonly current: keyof typeof tabs }) {
  const { root, mayOpen } = useFrame()
  const links = [
    ...Object.entries(tabs).map(([tab, label]) => ({
      label,
      to: organizationPath(id, tab),
      isCurrent: tab === current,
    })),
    { label: 'Audit trail', to: consolePath('/audit', { organization: id }), isCurrent: false },
  ]
  return (
    <nav class="tabs" aria-label="Organization">
      {links
        .filter(({ to }) => mayOpen(to))
        .map(({ label, to, isCurrent }) => (
          <a key={to} href={root + to} aria-current={isCurrent ? 'page' : undefined}>
            {label}
          </a>
        ))}
    </nav>
  )
}

const noOwner =
  'It has no owner who can sign in, so only an admin can manage it. Give a member the role owner.'

/** Every tab of an organization has the same heading, state and navigation. */
export const organizationTab = (
  organization: OrganizationDetails,
  tab: keyof typeof tabs,
  { actions, content }: Pick<ConsolePage, 'actions' | 'content'>,
): ConsolePage => ({
  title: organization.name,
  lead: stateOf(organization),
  warnings: organization.hasOwner ? undefined : [noOwner],
  actions,
  content: (
    <>
      <Tabs id={organization.id} current={tab} />
      {content}
    </>
  ),
})

export function organizationPage(
  organization: OrganizationDetails,
  state: FormState,
  mayEdit: boolean,
): ConsolePage {
  const { id, disabled, createdAt } = organization
  const groups = organizationGroups(false)
  return organizationTab(organization, 'edit', {
    actions: (
      <>
        <Link look="button quiet" to={organizationPath(id, disabled ? 'enable' : 'disable')}>
          {disabled ? 'Enable' : 'Disable'}
        </Link>
        <Link look="button risky" to={organizationPath(id, 'delete')}>
          Delete
        </Link>
      </>
    ),
    content: (
      <>
        <div class="card">
          <Facts of={{ 'Id (org_id)': <code>{id}</code>, Created: <When at={createdAt} /> }} />
        </div>
        {mayEdit ? (
          <Editor groups={groups} state={state} submit="Save" cancel={consolePath('/organizations')} />
        ) : (
          <ReadOnly groups={groups} typed={state.typed} />
        )}
      </>
    ),
  })
}
