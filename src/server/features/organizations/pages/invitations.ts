import { withdrawInvitation } from '../../../identity/organization-invitations/send.js'
import { organizationRoleNames } from '../../../identity/organizations/roles.js'
import { type Finished, type OrganizationPage, ownerPage } from '../kit/owner-page.js'
import { invite, resendInvitation } from '../operations/changes.js'
import { listInvitations } from '../operations/views.js'
import { invitationsPage } from './invitations-views.js'
import { paged } from './paging.js'

export const invitations = ownerPage((page) =>
  page.form(
    async (data) => {
      const { items, ...pages } = await paged(page, 'organizationInvitations', (query) =>
        listInvitations(page, query),
      )
      return invitationsPage({
        ...data,
        ...pages,
        invitations: items,
        email: page.sent('email'),
        roles: page.method === 'POST' ? page.params.all('roles') : [],
        offeredRoles: organizationRoleNames(page.services),
        isAboutListed: page.params.has('resend') || page.params.has('withdraw'),
      })
    },
    () => change(page),
  ),
)

async function change(page: OrganizationPage): Promise<Finished> {
  const { services, target, params, typed } = page
  if (params.has('resend')) {
    await resendInvitation(page, typed('resend'))
    return { done: 'resent' }
  }
  if (params.has('withdraw')) {
    await withdrawInvitation(services, target, typed('withdraw'))
    return { done: 'withdrawn' }
  }
  await invite(page, { email: typed('email'), roles: params.all('roles') })
  return { done: 'invited' }
}
