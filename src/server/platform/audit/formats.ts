import type { AuditEvent } from '../../core/audit-event.js'

type Events = AsyncIterable<AuditEvent> | Iterable<AuditEvent>

/** Returns an event as the API and the downloads show it, with its time in ISO 8601. */
export const eventAsJson = ({ id, time, ...rest }: AuditEvent) => ({
  id,
  time: new Date(time).toISOString(),
  ...rest,
})

export async function* jsonLines(events: Events): AsyncGenerator<string> {
  for await (const event of events) yield `${JSON.stringify(eventAsJson(event))}\n`
}

const usualColumns: Record<string, (event: AuditEvent) => string | undefined> = {
  id: ({ id }) => id,
  time: ({ time }) => new Date(time).toISOString(),
  type: ({ type }) => type,
  userId: ({ userId }) => userId,
  clientId: ({ clientId }) => clientId,
  target: ({ target }) => target,
  via: ({ actor }) => actor.via,
  actorUserId: ({ actor }) => actor.userId,
  actorClientId: ({ actor }) => actor.clientId,
  osUser: ({ actor }) => actor.osUser,
  address: ({ actor }) => actor.address,
  requestId: ({ actor }) => actor.requestId,
  details: ({ details }) => JSON.stringify(details),
}

/**
 * A spreadsheet treats a cell that starts with one of these signs as a formula, even if it is quoted. If it
 * splits on semicolons or tabs, it ignores our quotes, so a cell can also start inside one of ours.
 */
const formulaStart = /(^|[;\t\r\n])(?=(?:[^\S\t\r\n]|")*[=+\-@＝＋－＠])/g

const cell = (text = '') => `"${text.replace(formulaStart, "$1'").replaceAll('"', '""')}"`

/** Writes CSV (RFC 4180), with an apostrophe before anything that a spreadsheet would treat as a formula. */
export async function* csvLines(events: Events, { usesOrganizations = false } = {}): AsyncGenerator<string> {
  // The column comes last, and only with the feature, so that programs that read the others go on working.
  const columns: typeof usualColumns = usesOrganizations
    ? { ...usualColumns, organizationId: ({ organizationId }) => organizationId }
    : usualColumns
  yield `${Object.keys(columns).join()}\r\n`

  const readers = Object.values(columns)
  for await (const event of events) yield `${readers.map((read) => cell(read(event))).join()}\r\n`
}
