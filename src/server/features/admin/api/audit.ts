import { z } from 'zod'
import { instant } from '../../../config/schema/values.js'
import { eventTypes } from '../../../core/audit-event.js'
import { eventAsJson } from '../../../platform/audit/formats.js'
import { auditDownload, downloadFormats } from './audit-download.js'
import { operation } from './operation.js'
import { named, pageWith, paging, texts, time } from './shapes.js'

const optionalText = z.string().optional()

const event = named(
  'AuditEvent',
  z.object({
    id: z.string(),
    time,
    type: z.enum(eventTypes),
    userId: optionalText,
    clientId: optionalText,
    organizationId: optionalText,
    target: optionalText,
    actor: z.object({
      via: z.string(),
      userId: optionalText,
      clientId: optionalText,
      osUser: optionalText,
      address: optionalText,
      requestId: optionalText,
    }),
    details: z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), texts])),
  }),
)

const milliseconds = instant.transform((given) => Date.parse(given)).optional()

const filter = z.strictObject({
  type: z.enum(eventTypes).optional(),
  userId: optionalText.describe('Events about this user, and those that they caused'),
  clientId: optionalText.describe('Events about this client, and those that it caused'),
  organizationId: optionalText.describe('Events in this organization'),
  requestId: optionalText,
  since: milliseconds,
  until: milliseconds.describe('Up to this time, but not including it'),
})

export const auditOperations = [
  operation('GET', '/audit-events', {
    id: 'listAuditEvents',
    policy: 'readAudit',
    trailOf: 'userId',
    summary: 'Search the audit trail, newest first',
    query: filter.extend({
      ...paging.shape,
      cursor: z
        .string()
        .regex(/^[\d-]+$/, 'expected a nextCursor')
        .optional(),
    }),
    response: pageWith(event),
    async handle({ services, query }) {
      const { events, next } = await services.audit.search(query)
      return { items: events.map(eventAsJson), nextCursor: next }
    },
  }),

  operation('GET', '/audit-events/export', {
    id: 'exportAuditEvents',
    policy: 'readAudit',
    trailOf: 'userId',
    summary: 'Download the audit trail, oldest first',
    query: filter.extend({ format: z.enum(['jsonl', 'csv']).default('jsonl') }),
    files: Object.values(downloadFormats).map(({ type }) => type),
    handle: ({ services, query: { format, ...wanted } }) => auditDownload(services, format, wanted),
  }),
]
