import { InvalidInput } from '../../../../core/invalid-input.js'
import type { HttpResponse } from '../../../../http/route.js'
import { removeDomain } from '../../../../identity/organizations/domains.js'
import { addVerifiedDomain, listDomains } from '../../operations/organizations/domains.js'
import {
  addOrganization,
  editOrganization,
  listOrganizations,
  type OrganizationDetails,
  organizationsOfUser,
  readOrganization,
  removeOrganization,
} from '../../operations/organizations/organizations.js'
import { existingUser } from '../../operations/users.js'
import { field, type Typed } from '../pages/fields.js'
import { domainsPage } from '../pages/organization-lists.js'
import {
  membershipsPage,
  organizationGroups,
  organizationPage,
  organizationsPage,
} from '../pages/organizations.js'
import { consolePath, organizationPath } from '../pages/paths.js'
import { aboutUser, type ConsoleContext, type ConsoleRoute, guarded, type Pages } from './context.js'
import { runForm, runFormPage } from './run-form.js'

type Handler = (context: ConsoleContext, organization: OrganizationDetails) => Promise<HttpResponse>

/** A page about the organization that the query's `id` names. */
export const aboutOrganization = (policy: Parameters<typeof guarded>[0], handle: Handler): ConsoleRoute =>
  guarded(policy, async (context) => handle(context, await readOrganization(context.services, context.id)))

const list = consolePath('/organizations')

const settingsIn = ({ name = '', requireSecondFactor, joinByDomain }: Typed) => ({
  name,
  requireSecondFactor: Boolean(requireSecondFactor),
  joinByDomain: Boolean(joinByDomain),
})

const add = (context: ConsoleContext) =>
  runFormPage(context, {
    title: 'New organization',
    lead: 'It starts with no members. Add or invite its owner next.',
    groups: organizationGroups(true),
    submit: 'Add the organization',
    cancel: list,
    async save({ acting, typed }) {
      const { id } = await addOrganization(acting, {
        ...settingsIn(typed),
        id: typed.id?.trim() || undefined,
      })
      return context.done('added', organizationPath(id, 'members'))
    },
  })

const edit: Handler = (context, organization) =>
  runForm(
    context,
    {
      groups: organizationGroups(false),
      initial: organization,
      revision: organization.revision,
      async save({ acting, typed, revision }) {
        const { id } = await editOrganization(acting, { id: organization.id, revision }, settingsIn(typed))
        return context.done('saved', organizationPath(id))
      },
    },
    (state) => organizationPage(organization, state, context.may('changeOrganizations')),
  )

const setDisabled =
  (disabled: boolean): Handler =>
  (context, { id, name }) =>
    runFormPage(context, {
      title: `${disabled ? 'Disable' : 'Enable'} ${name}?`,
      warning: disabled
        ? 'Nobody can sign in for it, and its tokens end for good. Its members stay signed in to their other organizations.'
        : 'Its members can sign in for it again. What they held before stays revoked.',
      submit: disabled ? 'Disable' : 'Enable',
      destroys: disabled,
      cancel: organizationPath(id),
      async save({ acting }) {
        await editOrganization(acting, { id }, { disabled })
        return context.done(disabled ? 'disabled' : 'enabled', organizationPath(id))
      },
    })

const remove: Handler = (context, { id, name, revision }) =>
  runFormPage(context, {
    title: `Delete ${name}?`,
    warning:
      "Its memberships, invitations, domains and tokens go. Its members' accounts stay, and so does what your apps keep for it. This cannot be undone.",
    revision,
    submit: 'Delete',
    destroys: true,
    cancel: organizationPath(id),
    async save({ acting, revision }) {
      await removeOrganization(acting, { id, revision })
      return context.done('deleted', list)
    },
  })

const addDomain: Handler = (context, { id, name }) =>
  runFormPage(context, {
    title: `Verify a domain for ${name}`,
    warning:
      'DNS is not asked, so make sure that the domain is theirs. Never verify one that strangers share, such as gmail.com.',
    groups: [
      {
        title: 'Domain',
        fields: [
          field.text('domain', 'Domain', 'Such as example.com. A subdomain is a domain of its own.', {
            required: true,
          }),
        ],
      },
    ],
    initial: { domain: context.queryParam('domain') },
    submit: 'Verify',
    cancel: organizationPath(id, 'domains'),
    async save({ acting, typed }) {
      await addVerifiedDomain(acting, id, typed.domain ?? '')
      return context.done('verified', organizationPath(id, 'domains'))
    },
  })

const dropDomain: Handler = async (context, { id, name }) => {
  const claim = (await listDomains(context.services, id)).find(
    ({ domain }) => domain === context.queryParam('domain'),
  )
  if (!claim) throw new InvalidInput([{ field: 'domain', code: 'UnknownDomain' }])
  return runFormPage(context, {
    title: `Remove ${claim.domain} from ${name}?`,
    warning:
      'The members stay. Nobody can join by this domain any more, and another organization can verify it.',
    submit: 'Remove',
    destroys: true,
    cancel: organizationPath(id, 'domains'),
    async save({ acting }) {
      await removeDomain(acting, { organizationId: id }, claim.domain)
      return context.done('removed', organizationPath(id, 'domains'))
    },
  })
}

async function ofUser({ services, id, paging, show }: ConsoleContext) {
  const { username } = await existingUser(services, id)
  return show(membershipsPage(username, await organizationsOfUser(services, id, paging)))
}

/** While organizations are off, the console has no page below `/organizations`. */
export const organizationPages: Pages = {
  '/organizations': guarded('readOrganizations', async ({ services, paging, show }) =>
    show(organizationsPage(await listOrganizations(services, paging))),
  ),
  '/organizations/of-user': aboutUser('readUsers', ofUser),
  '/organizations/new': guarded('changeOrganizations', add),
  '/organizations/edit': aboutOrganization(
    { open: 'readOrganizations', submit: 'changeOrganizations' },
    edit,
  ),
  '/organizations/disable': aboutOrganization('changeOrganizations', setDisabled(true)),
  '/organizations/enable': aboutOrganization('changeOrganizations', setDisabled(false)),
  '/organizations/delete': aboutOrganization('changeOrganizations', remove),
  '/organizations/domains': aboutOrganization('readOrganizations', async ({ services, show }, organization) =>
    show(domainsPage(organization, await listDomains(services, organization.id))),
  ),
  '/organizations/add-domain': aboutOrganization('changeOrganizations', addDomain),
  '/organizations/remove-domain': aboutOrganization('changeOrganizations', dropDomain),
}
