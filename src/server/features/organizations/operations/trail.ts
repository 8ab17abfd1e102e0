import type { Channel } from '../../../core/actor.js'
import type { AuditEvent, Details, EventType } from '../../../core/audit-event.js'
import { defaultPageSize, type Page, type PageRequest } from '../../../core/cursors.js'
import { scimTokenIdOf } from '../../../identity/scim/tokens.js'
import { shownNameOf } from '../../../identity/users/shown-name.js'
import type { Access } from '../kit/access.js'

/** Owners see these events, with these details and no others. */
const shownDetails = {
  'organization.created': ['name'],
  'organization.changed': ['name', 'disabled', 'requireSecondFactor', 'joinByDomain'],
  'member.added': ['roles', 'way'],
  'member.changed': ['roles', 'previousRoles'],
  // The reason is left out, because it would tell that a member has deleted their account.
  'member.removed': ['roles'],
  'invitation.created': ['invitationId', 'roles'],
  'invitation.revoked': ['invitationId'],
  'invitation.accepted': ['invitationId'],
  'domain.added': [],
  'domain.verified': ['by'],
  'domain.lapsed': [],
  'domain.removed': [],
  'connection.created': ['type'],
  'connection.changed': ['changed', 'state', 'required'],
  'connection.deleted': [],
  'account.managed': ['origin'],
  // The reason is left out, because it would tell that the user helps to run the server.
  'account.released': [],
  'scim-token.created': ['name'],
  'scim-token.rotated': ['name'],
  'scim-token.revoked': ['name'],
  'scim-group.mapped': ['name', 'roles', 'previousRoles'],
  'scim-group.deleted': ['name', 'roles'],
} satisfies Partial<Record<EventType, readonly string[]>>

export type ShownType = keyof typeof shownDetails

/** A former member has no name here, because what they are called now is no longer the organization's business. */
export interface Person {
  readonly userId: string
  readonly username: string | undefined
}

export interface ShownEvent {
  readonly id: string
  readonly time: string
  readonly type: ShownType
  /** The server's admins are not named, and nobody's IP address is shown. */
  readonly actor:
    | ({ readonly kind: 'user' } & Person)
    | { readonly kind: 'scim'; readonly tokenId: string }
    | { readonly kind: 'admin' | 'service' | 'server' }
  readonly user: Person | undefined
  readonly target: string | undefined
  readonly details: Details
}

const adminChannels: readonly Channel[] = ['admin-api', 'console', 'cli', 'code', 'import']

/** Whoever joins in a browser does it themselves, even if another account was signed in there. */
function actingUserId({ type, actor, userId }: AuditEvent): string | undefined {
  if (adminChannels.includes(actor.via)) return undefined
  const isJoining = type === 'member.added' || type === 'invitation.accepted'
  return isJoining && actor.via === 'browser' ? userId : actor.userId
}

export async function listEvents(
  { services: { store }, organization }: Access,
  { cursor, limit = defaultPageSize }: PageRequest,
): Promise<Page<ShownEvent>> {
  const { events, next } = await store.audit.search({
    organizationId: organization.id,
    types: Object.keys(shownDetails) as ShownType[],
    // An admin may have given this id to an earlier organization.
    since: organization.createdAt,
    cursor: cursor || undefined,
    limit,
  })
  const userIds = events.flatMap((event) => [event.userId ?? [], actingUserId(event) ?? []].flat())
  const members = await store.users.withIds(await store.memberships.among(organization.id, userIds))
  const names = new Map(members.map((user) => [user.id, shownNameOf(user)]))
  return { items: events.map((event) => shownEvent(event, names)), nextCursor: next }
}

function shownEvent(event: AuditEvent, names: ReadonlyMap<string, string>): ShownEvent {
  const { id, time, userId, target, details, actor } = event
  const type = event.type as ShownType
  const person = (userId: string) => ({ userId, username: names.get(userId) })
  const actorId = actingUserId(event)
  const other = adminChannels.includes(actor.via) ? 'admin' : actor.via === 'api' ? 'service' : 'server'
  const tokenId = scimTokenIdOf(actor)
  const nonUser = tokenId ? ({ kind: 'scim', tokenId } as const) : ({ kind: other } as const)
  return {
    id,
    time: new Date(time).toISOString(),
    type,
    actor: actorId === undefined ? nonUser : { kind: 'user', ...person(actorId) },
    user: userId === undefined ? undefined : person(userId),
    target,
    details: Object.fromEntries(shownDetails[type].map((name) => [name, details[name]])),
  }
}
