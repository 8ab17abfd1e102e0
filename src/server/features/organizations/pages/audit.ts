import { ownerPage } from '../kit/owner-page.js'
import { listEvents } from '../operations/trail.js'
import { auditPage } from './audit-views.js'
import { paged } from './paging.js'

export const audit = ownerPage(async (page) => {
  const { items: events, ...pages } = await paged(page, 'organizationAudit', (query) =>
    listEvents(page, query),
  )
  return page.show(auditPage({ ...page.data, ...pages, events }))
})
