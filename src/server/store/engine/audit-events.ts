import { randomBytes } from 'node:crypto'
import type { Actor } from '../../core/actor.js'
import type { AuditEvent, Occurrence } from '../../core/audit-event.js'
import { insertAll } from './bulk.js'
import type { Sql } from './sql.js'
import type { Tables } from './tables.js'

const digits = (value: number, width: number) => String(Math.max(0, Math.floor(value))).padStart(width, '0')

/** An id starts with its time, so a time range is an id range. Digits sort the same in every collation. */
export const firstIdAt = (time: number) => digits(time, 15)

const thisProcess = digits(randomBytes(5).readUIntBE(0, 5), 13)

let made = 0

/** A counter in the id keeps this process's events in order within one millisecond. */
export function newEvent(
  { type, details = {}, ...about }: Occurrence,
  actor: Actor,
  time: number,
): AuditEvent {
  const id = `${firstIdAt(time)}-${digits(++made, 12)}-${thisProcess}`
  return { id, time, type, ...about, actor: { ...actor }, details }
}

export type Row = Tables['audit_events']

/** PostgreSQL's text cannot hold a NUL, and its indexes cannot hold a long value. */
export const storable = (text: string) => text.slice(0, 500).replaceAll('\0', '\ufffd')

const column = (text: string | undefined) => (text === undefined ? null : storable(text))

const rowOf = ({
  id,
  time,
  type,
  userId,
  clientId,
  organizationId,
  target,
  actor,
  details,
}: AuditEvent): Row => ({
  id,
  time,
  type,
  user_id: column(userId),
  client_id: column(clientId),
  organization_id: column(organizationId),
  target: column(target),
  via: actor.via,
  actor_user_id: column(actor.userId),
  actor_client_id: column(actor.clientId),
  os_user: column(actor.osUser),
  address: column(actor.address),
  request_id: column(actor.requestId),
  details: JSON.stringify(details),
})

/** Duplicates are ignored: a queued event is written again if the result of its commit was lost. */
export const appendEvents = (transaction: Sql, events: readonly AuditEvent[]): Promise<void> =>
  insertAll(transaction, 'audit_events', events.map(rowOf), 'on conflict (id) do nothing')
