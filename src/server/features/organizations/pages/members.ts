import { InvalidInput } from '../../../core/invalid-input.js'
import { isOwner, organizationRoleNames } from '../../../identity/organizations/roles.js'
import { requireRecentSignIn } from '../kit/access.js'
import type { OrganizationPageData } from '../kit/frame.js'
import { itemPage, type OrganizationPage, ownerPage } from '../kit/owner-page.js'
import { changeRoles } from '../operations/changes.js'
import { findMember, listMembers } from '../operations/views.js'
import { memberPage, membersPage } from './members-views.js'
import { paged } from './paging.js'

export async function memberList(page: OrganizationPage, data: OrganizationPageData) {
  const { items, ...pages } = await paged(page, 'organizationMembers', (query) => listMembers(page, query))
  return membersPage({
    ...data,
    ...pages,
    members: items.map((member) => ({
      ...member,
      isSelf: member.userId === page.user.id,
      url: page.link('organizationMember', { member: member.userId }),
    })),
  })
}

export const members = ownerPage(async (page) => page.show(await memberList(page, page.data)))

export const member = itemPage(memberList, 'organizationMembers', async (page) => {
  // Asking before the form is shown spares the owner from filling it in twice.
  requireRecentSignIn(page)
  const shown = await findMember(page, page.pathParams.member ?? '')
  const isSelf = shown.userId === page.user.id
  // A form from before another owner's change would give back what they took away.
  const shownRoles = JSON.stringify(shown.roles)
  const isOutdated = ![shownRoles, ''].includes(page.sent('shownRoles'))
  const roles = page.method === 'POST' && !isOutdated ? page.params.all('roles') : shown.roles
  const named = { member: shown.userId }
  return page.form(
    (data) =>
      memberPage({
        ...data,
        hidden: { ...data.hidden, shownRoles },
        backUrl: page.link('organizationMembers'),
        member: shown,
        roles,
        offeredRoles: organizationRoleNames(page.services),
        handOverUrl: isSelf || shown.disabled ? undefined : page.link('handOverOrganization', named),
        removeUrl: isSelf ? undefined : page.link('removeMember', named),
      }),
    async () => {
      const message = page.texts.organizationPages.members.changedMeanwhile
      if (isOutdated) throw new InvalidInput([{ field: 'roles', code: 'ConcurrencyFailure', message }])
      await changeRoles(page, shown.userId, roles)
      const isStillOwner = !isSelf || isOwner({ roles })
      return { done: 'rolesSaved', next: page.link(isStillOwner ? 'organizationMembers' : 'organization') }
    },
  )
})
