import { groupDetailsOf, mapScimGroup, readScimGroup } from '../../../identity/scim/group-roles.js'
import { grantableRoles } from '../../../identity/scim/roles.js'
import {
  createScimToken,
  listScimTokens,
  type NewScimToken,
  readScimToken,
  revokeScimToken,
  rotateScimToken,
} from '../../../identity/scim/tokens.js'
import { requireRecentSignIn } from '../kit/access.js'
import { type Finished, type OrganizationPage, ownerPage } from '../kit/owner-page.js'
import { listDomains } from '../operations/views.js'
import { paged } from '../pages/paging.js'
import { listGroups } from './groups.js'
import { groupPage, groupsPage, newTokenPage, scimPage, tokenPage } from './views.js'

function showToken({ data, link, services }: OrganizationPage, { token }: NewScimToken): Finished {
  const next = link('organizationScim')
  return {
    done: 'scimTokenMade',
    next,
    shownOnce: newTokenPage({ ...data, backUrl: next, url: services.urls.url('scim'), token }),
  }
}

export const overview = ownerPage((page) => {
  const { services, target, link, typed } = page
  return page.form(
    async (data) =>
      scimPage({
        ...data,
        url: services.urls.url('scim'),
        tokens: (await listScimTokens(services, target)).map((token) => ({
          ...token,
          url: link('organizationScimToken', { scimToken: token.id }),
        })),
        name: typed('name'),
        groupsUrl: link('organizationScimGroups'),
        domainsUrl: (await listDomains(page)).some(({ verified }) => verified)
          ? undefined
          : link('organizationDomains'),
      }),
    async () => {
      requireRecentSignIn(page)
      return showToken(page, await createScimToken(services, target, typed('name')))
    },
  )
})

export const token = ownerPage(async (page) => {
  const { services, target, pathParams } = page
  const shown = await readScimToken(services, target, pathParams.scimToken ?? '')
  requireRecentSignIn(page)
  const backUrl = page.link('organizationScim')
  return page.form(
    (data) => tokenPage({ ...data, backUrl, token: shown }),
    async () => {
      if (!page.params.has('revoke'))
        return showToken(page, await rotateScimToken(services, target, shown.id))
      await revokeScimToken(services, target, shown.id)
      return { done: 'scimTokenRevoked', next: backUrl }
    },
  )
})

export const groups = ownerPage(async (page) => {
  const { items, ...pages } = await paged(page, 'organizationScimGroups', (query) => listGroups(page, query))
  return page.show(
    groupsPage({
      ...page.data,
      ...pages,
      backUrl: page.link('organizationScim'),
      groups: items.map((group) => ({
        ...group,
        url: page.link('organizationScimGroup', { scimGroup: group.id }),
      })),
    }),
  )
})

export const group = ownerPage(async (page) => {
  const { services, target, pathParams } = page
  const shown = groupDetailsOf(await readScimGroup(services, target, pathParams.scimGroup ?? ''))
  requireRecentSignIn(page)
  const roles = page.method === 'POST' ? page.params.all('roles') : shown.roles
  const backUrl = page.link('organizationScimGroups')
  return page.form(
    (data) => groupPage({ ...data, backUrl, group: shown, roles, offeredRoles: grantableRoles(services) }),
    async () => {
      await mapScimGroup(services, target, shown.id, roles)
      return { done: 'rolesSaved', next: backUrl }
    },
  )
})
