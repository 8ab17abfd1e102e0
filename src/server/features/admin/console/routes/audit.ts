import { z } from 'zod'
import { eventTypes } from '../../../../core/audit-event.js'
import type { HttpResponse } from '../../../../http/route.js'
import { findKnownUser } from '../../../../identity/users/directory.js'
import type { EventFilter } from '../../../../store/repositories/audit.js'
import { auditDownload } from '../../api/audit-download.js'
import { defaultPageSize } from '../../operations/paging.js'
import { auditPage } from '../pages/audit.js'
import { day } from '../pages/fields.js'
import { aboutUser, type ConsoleContext, type Pages } from './context.js'
import { namesIn } from './lookups.js'

const date = z.iso.date('A day is written as 2030-06-01.').transform(Date.parse).optional()
const name = z.string().trim().optional()

const filtersSchema = z.object({
  type: z.enum(eventTypes, 'There is no such type of event.').optional(),
  user: name,
  client: name,
  organization: name,
  request: name,
  from: date,
  to: date,
})

const filtersIn = ({ queryParam }: ConsoleContext) =>
  Object.fromEntries(Object.keys(filtersSchema.shape).map((key) => [key, queryParam(key)]))

/** Filters that cannot be read are refused, since leaving one out would show more than was asked for. */
const filtered =
  (respond: (context: ConsoleContext, filter: EventFilter) => Promise<HttpResponse>) =>
  async (context: ConsoleContext) => {
    const { data, error } = filtersSchema.safeParse(filtersIn(context))
    if (error)
      return context.show(
        auditPage(
          { items: [] },
          await namesIn(context.services, []),
          filtersIn(context),
          error.issues[0]?.message,
        ),
        400,
      )

    const { type, user, client, organization: organizationId, request, from, to } = data
    // A deleted user is still found by their id.
    const userId = user && ((await findKnownUser(context.services, user))?.id ?? user)
    const until = to === undefined ? undefined : to + day * 1000
    return respond(context, {
      type,
      userId,
      clientId: client,
      organizationId,
      requestId: request,
      since: from,
      until,
    })
  }

async function list(context: ConsoleContext, filter: EventFilter) {
  const { services, paging } = context
  const { events, next } = await services.audit.search({
    ...filter,
    cursor: paging.cursor,
    limit: defaultPageSize,
  })
  return context.show(
    auditPage({ items: events, nextCursor: next }, await namesIn(services, events), filtersIn(context)),
  )
}

const download = ({ services, queryParam }: ConsoleContext, filter: EventFilter) =>
  auditDownload(services, queryParam('format') === 'csv' ? 'csv' : 'jsonl', filter)

export const auditPages: Pages = {
  '/audit': aboutUser('readAudit', filtered(list), 'user'),
  '/audit/export': aboutUser('readAudit', filtered(download), 'user'),
}
