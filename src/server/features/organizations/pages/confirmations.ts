import { InvalidInput } from '../../../core/invalid-input.js'
import { cleanName } from '../../../core/typed-text.js'
import { requireRecentSignIn } from '../kit/access.js'
import {
  type Finished,
  itemPage,
  type OrganizationPage,
  organizationPage,
  ownerPage,
} from '../kit/owner-page.js'
import * as changes from '../operations/changes.js'
import { findMember, listDomains } from '../operations/views.js'
import { type Confirmation, confirmationPage } from './confirmations-views.js'
import { domainList } from './domains.js'
import { memberList } from './members.js'

// Each dangerous change has a page of its own, which says what will happen. Only its POST does it.

type Question = Pick<Confirmation, 'question' | 'subject' | 'backUrl'>

export function confirming(page: OrganizationPage, question: Question, change: () => Promise<Finished>) {
  requireRecentSignIn(page)
  const more = { confirmation: page.sent('confirmation'), membersUrl: page.link('organizationMembers') }
  return page.form((data) => confirmationPage({ ...data, ...question, ...more }), change)
}

async function memberIn(page: OrganizationPage) {
  const { userId, username } = await findMember(page, page.pathParams.member ?? '')
  return { userId, subject: username, backUrl: page.link('organizationMember', { member: userId }) }
}

export const removeMember = itemPage(memberList, 'organizationMembers', async (page) => {
  const { userId, ...about } = await memberIn(page)
  return confirming(page, { question: 'removeMember', ...about }, async () => {
    await changes.removeMember(page, userId)
    return userId === page.user.id
      ? { done: 'left', next: page.link('organizations') }
      : { done: 'memberRemoved', next: page.link('organizationMembers') }
  })
})

export const handOver = itemPage(memberList, 'organizationMembers', async (page) => {
  const { userId, ...about } = await memberIn(page)
  return confirming(page, { question: 'handOver', ...about }, async () => {
    await changes.handOver(page, userId)
    return { done: 'handedOver', next: page.link('organization') }
  })
})

export const removeDomain = itemPage(domainList, 'organizationDomains', async (page) => {
  const subject = (await listDomains(page)).find(
    ({ domain }) => domain === page.pathParams.domainName,
  )?.domain
  if (!subject) throw new InvalidInput([{ field: 'domain', code: 'UnknownDomain' }])
  const backUrl = page.link('organizationDomains')
  return confirming(page, { question: 'removeDomain', subject, backUrl }, async () => {
    await changes.removeDomain(page, subject)
    return { done: 'domainRemoved', next: backUrl }
  })
})

export const leave = organizationPage('leaver', (page) => {
  const next = page.link('organizations')
  return confirming(page, { question: 'leave', backUrl: next }, async () => {
    await changes.leave(page)
    return { done: 'left', next }
  })
})

const comparable = (name: string) => cleanName(name).replace(/\s+/g, ' ').toLowerCase()

export const deleteOrganization = ownerPage((page) =>
  confirming(page, { question: 'delete', backUrl: page.link('organization') }, async () => {
    if (comparable(page.typed('confirmation')) !== comparable(page.organization.name)) {
      const message = page.texts.organizationPages.confirm.mismatch
      throw new InvalidInput([{ field: 'confirmation', code: 'InvalidValue', message }])
    }
    await changes.deleteOrganization(page)
    return { done: 'deleted', next: page.link('organizations') }
  }),
)
