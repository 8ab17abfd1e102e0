import { addDomain, verifyDomain } from '../../../identity/organizations/domains.js'
import type { OrganizationPageData } from '../kit/frame.js'
import { type Finished, type OrganizationPage, ownerPage } from '../kit/owner-page.js'
import { changeSettings } from '../operations/changes.js'
import { listDomains } from '../operations/views.js'
import { domainsPage } from './domains-views.js'

export const domainList = async (page: OrganizationPage, data: OrganizationPageData) =>
  domainsPage({
    ...data,
    domains: (await listDomains(page)).map((shown) => ({
      ...shown,
      removeUrl: page.link('removeDomain', { domainName: shown.domain }),
    })),
    joinByDomain: page.organization.joinByDomain,
    domain: page.sent('domain'),
    checked: page.sent('check') || undefined,
  })

export const domains = ownerPage((page) =>
  page.form(
    (data) => domainList(page, data),
    () => change(page),
  ),
)

async function change(page: OrganizationPage): Promise<Finished> {
  const { services, target, params, typed } = page
  if (params.has('check')) {
    await verifyDomain(services, target, typed('check'))
    return { done: 'domainVerified' }
  }
  if (params.has('joining')) {
    const joinByDomain = typed('joining') === 'open'
    await changeSettings(page, { joinByDomain })
    return { done: joinByDomain ? 'domainOpened' : 'domainClosed' }
  }
  await addDomain(services, target, typed('domain'))
  return { done: 'domainAdded' }
}
