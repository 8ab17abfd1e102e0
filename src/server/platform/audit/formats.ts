import type { AuditEvent } from '../../core/audit-event.js'

type Events = AsyncIterable<AuditEvent> | Iterable<AuditEvent>

/** As an event is shown outside: the same, with its time in ISO 8601. */
export const eventAsJson = ({ id, time, ...rest }: AuditEvent) => ({
  id,
  time: new Date(time).toISOString(),
  ...rest,
})

export async function* jsonLines(events: Events): AsyncGenerator<string> {
  for await (const event of events) yield `${JSON.stringify(eventAsJson(event))}\n`
}

const columns: Record<string, (event: AuditEvent) => string | undefined> = {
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
 * A spreadsheet runs a cell that starts with one of these signs, quoted or not. Where it splits on semicolons or
 * tabs, our quotes do not hold, and a cell can also start in the middle of ours.
 */
const formulaStart = /(^|[;\t\r\n])(?=(?:[^\S\t\r\n]|")*[=+\-@＝＋－＠])/g

const cell = (text = '') => `"${text.replace(formulaStart, "$1'").replaceAll('"', '""')}"`

/** RFC 4180, with an apostrophe before whatever a spreadsheet would take for a formula. */
export async function* csvLines(events: Events): AsyncGenerator<string> {
  yield `${Object.keys(columns).join()}\r\n`

  const readers = Object.values(columns)
  for await (const event of events) yield `${readers.map((read) => cell(read(event))).join()}\r\n`
}
