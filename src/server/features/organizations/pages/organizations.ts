import { usedSecondFactor } from '../../../identity/factors/second-factor.js'
import { isOwner, knownRoles } from '../../../identity/organizations/roles.js'
import { navigation } from '../kit/navigation.js'
import { type Finished, organizationPage, ownerPage, type UserPage, userPage } from '../kit/owner-page.js'
import { changeSettings } from '../operations/changes.js'
import { askToJoin, create, joinable, mayCreate } from '../operations/joining.js'
import { ownOrganizations } from '../operations/views.js'
import { listPage, overviewPage, settingsPage } from './organizations-views.js'
import { paged } from './paging.js'

export const list = userPage((page) =>
  page.form(
    async (data) => {
      const { items, ...pages } = await paged(page, 'organizations', (query) => ownOrganizations(page, query))
      const organizations = items.map(({ id: organization, name, roles, requireSecondFactor }) => ({
        id: organization,
        name,
        roles,
        url: page.link('organization', { organization }),
        leaveUrl:
          requireSecondFactor && !usedSecondFactor(page.authentication)
            ? page.link('leaveOrganization', { organization })
            : undefined,
      }))
      return listPage({
        ...data,
        ...pages,
        organizations,
        joinable: await joinable(page),
        mayCreate: mayCreate(page),
        name: page.sent('name'),
      })
    },
    () => (page.params.has('join') ? join(page) : createNew(page)),
  ),
)

async function join(page: UserPage): Promise<Finished> {
  await askToJoin(page, page.typed('join'))
  return { done: 'joinLinkSent' }
}

async function createNew(page: UserPage): Promise<Finished> {
  const { id } = await create(page, page.typed('name'))
  return { done: 'created', next: page.link('organization', { organization: id }) }
}

export const overview = organizationPage('member', (page) => {
  const { services, texts, link } = page
  const sections = isOwner(page) ? navigation.filter(({ isOffered }) => isOffered?.(services) ?? true) : []
  return page.show(
    overviewPage({
      ...page.data,
      backUrl: link('organizations'),
      roles: knownRoles(services, page.roles),
      sections: sections.map(({ route, label }) => ({ name: route, label: label(texts), url: link(route) })),
      leaveUrl: link('leaveOrganization'),
    }),
  )
})

export const settings = ownerPage((page) => {
  const { organization, services, typed } = page
  const isRenaming = page.method === 'POST' && !page.params.has('secondFactor')
  return page.form(
    (data) =>
      settingsPage({
        ...data,
        name: isRenaming ? typed('name') : organization.name,
        requireSecondFactor: organization.requireSecondFactor,
        secondFactorUrl: usedSecondFactor(page.authentication)
          ? undefined
          : services.urls.path('secondFactor', { returnUrl: data.action }),
      }),
    async () => {
      const requireSecondFactor = typed('secondFactor') !== 'optional'
      await changeSettings(page, isRenaming ? { name: typed('name') } : { requireSecondFactor })
      return { done: isRenaming ? 'renamed' : requireSecondFactor ? 'factorRequired' : 'factorOptional' }
    },
  )
})
