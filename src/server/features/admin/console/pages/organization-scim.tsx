import type { ScimGroupDetails } from '../../../../identity/scim/group-roles.js'
import type { ScimTokenDetails } from '../../../../identity/scim/tokens.js'
import type { OrganizationDetails } from '../../operations/organizations/organizations.js'
import type { Page } from '../../operations/paging.js'
import type { ConsolePage } from './frame.js'
import { RowActions } from './organization-lists.js'
import { organizationTab } from './organizations.js'
import { Card, Facts, Filters, Link, List, Table, Tags, When } from './parts.js'
import { organizationPath } from './paths.js'

interface Provisioning {
  readonly url: string
  readonly tokens: readonly ScimTokenDetails[]
  readonly groups: Page<ScimGroupDetails>
}

export function scimPage(
  organization: OrganizationDetails,
  { url, tokens, groups }: Provisioning,
): ConsolePage {
  const { id } = organization
  return organizationTab(organization, 'scim', {
    actions: (
      <Link look="button" to={organizationPath(id, 'add-scim-token')}>
        New SCIM token
      </Link>
    ),
    content: (
      <>
        <div class="card">
          <Facts of={{ 'SCIM base URL': <code>{url}</code> }} />
        </div>
        <Card title="Tokens">
          <Table
            label="SCIM tokens"
            rows={tokens}
            empty="It has no SCIM token."
            columns={{
              Name: ({ id: token, name }) => (
                <>
                  {name}
                  <small>{token}</small>
                </>
              ),
              Created: ({ createdAt }) => <When at={createdAt} />,
              'Last used': ({ lastUsedAt }) => <When at={lastUsedAt} />,
              Expires: ({ expiresAt }) => <When at={expiresAt} />,
              Action: ({ id: token, expiresAt }) => (
                <RowActions
                  to={{
                    Rotate: !expiresAt && organizationPath(id, 'rotate-scim-token', { token }),
                    Revoke: organizationPath(id, 'revoke-scim-token', { token }),
                  }}
                />
              ),
            }}
          />
        </Card>
        <Filters by={{ search: 'Group' }} kept={['id']} />
        <List
          label="Groups"
          listed={groups}
          empty="No group was found. Groups appear here once the provider has sent them."
          columns={{
            Group: ({ displayName }) => displayName,
            Roles: ({ roles }) => <Tags names={roles} most={3} />,
            Action: ({ id: group }) => (
              <RowActions to={{ 'Change roles': organizationPath(id, 'map-scim-group', { group }) }} />
            ),
          }}
        />
      </>
    ),
  })
}
