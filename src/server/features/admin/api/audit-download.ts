import { Readable } from 'node:stream'
import { type HttpResponse, noCache } from '../../../http/route.js'
import type { Needs } from '../../../http/services.js'
import { csvLines, jsonLines } from '../../../platform/audit/formats.js'
import type { EventFilter } from '../../../store/repositories/audit.js'

export const downloadFormats = {
  jsonl: { type: 'application/jsonl', lines: jsonLines },
  csv: { type: 'text/csv', lines: csvLines },
}

/**
 * Streams the audit trail, oldest first. Failures that this node has queued are written first, so they are
 * included.
 */
export async function auditDownload(
  { audit, store, registry }: Needs<'audit' | 'store' | 'registry'>,
  format: keyof typeof downloadFormats,
  filter: EventFilter,
): Promise<HttpResponse> {
  const { type, lines } = downloadFormats[format]
  await audit.flush()
  const headers = {
    ...noCache,
    'content-type': `${type}; charset=UTF-8`,
    'content-disposition': `attachment; filename="audit.${format}"`,
  }
  return { status: 200, headers, body: Readable.from(lines(store.audit.all(filter), registry())) }
}
