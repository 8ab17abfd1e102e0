import type { Actor } from './actor.js'

export const eventTypes = [
  'sign-in.succeeded',
  'sign-in.stepped-up',
  'sign-in.failed',
  'session.imported',
  'session.ended',
  'lockout.started',
  'lockout.unknown-name',
  'lockout.lifted',
  'password-reset.sent',
  'handoff.issued',
  'workload.authenticated',
  'consent.granted',
  'consent.denied',
  'consent.withdrawn',
  'terms.accepted',
  'grant.revoked',
  'token.revoked',
  'user.created',
  'user.changed',
  'user.deleted',
  'invitation.created',
  'invitation.revoked',
  'invitation.accepted',
  'organization.created',
  'organization.changed',
  'organization.deleted',
  'member.added',
  'member.changed',
  'member.removed',
  'domain.added',
  'domain.verified',
  'domain.lapsed',
  'domain.removed',
  'connection.created',
  'connection.changed',
  'connection.deleted',
  'account.managed',
  'account.released',
  'scim-token.created',
  'scim-token.rotated',
  'scim-token.revoked',
  'scim-user.created',
  'scim-user.changed',
  'scim-user.deleted',
  'scim-group.created',
  'scim-group.changed',
  'scim-group.mapped',
  'scim-group.deleted',
  'factor.added',
  'factor.removed',
  'recovery-code.used',
  'login.linked',
  'login.unlinked',
  'client.created',
  'client.changed',
  'client.deleted',
  'client.revoked',
  'client.approved',
  'initial-access-token.created',
  'initial-access-token.revoked',
  'client.blocked',
  'client.unblocked',
  'host.blocked',
  'host.unblocked',
  'scope.created',
  'scope.changed',
  'scope.deleted',
  'resource.created',
  'resource.changed',
  'resource.deleted',
  'role.created',
  'role.changed',
  'role.deleted',
  'api-key.created',
  'api-key.rotated',
  'api-key.revoked',
  'signing-key.created',
  'signing-key.retired',
  'signing-key.deleted',
  'master-key.rotated',
  'import.completed',
  'webhook.resent',
  'request.refused',
  'failures.summarized',
] as const

export type EventType = (typeof eventTypes)[number]

/**
 * Anonymous callers can cause these events. Each type has its own limit, so a flood of one displaces no
 * other.
 */
export const failureTypes = [
  'sign-in.failed',
  'request.refused',
  'lockout.started',
  'lockout.unknown-name',
  'failures.summarized',
] as const satisfies readonly EventType[]

/**
 * Details are names, ids and counts. They never hold a secret, a hash, a token or a typed username, which may
 * be a mistyped password.
 */
export type Details = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>

/** An event as its source reports it. The audit trail adds the id, the time and the actor. */
export interface Occurrence {
  readonly type: EventType
  readonly userId?: string | undefined
  readonly clientId?: string | undefined
  /** The organization's owners can read such an event. */
  readonly organizationId?: string | undefined
  /** The id or name of anything else that the event affected, such as a session, a grant, a key or a scope. */
  readonly target?: string | undefined
  readonly details?: Details | undefined
}

/** An entry of the audit trail. */
export interface AuditEvent extends Occurrence {
  /** Ids sort in the order of time. */
  readonly id: string
  /** In milliseconds since 1970. */
  readonly time: number
  readonly actor: Actor
  readonly details: Details
}

/** The hook is called after each event is committed. Nothing waits for it, and a failure is only logged. */
export type EventsHook = (event: AuditEvent) => unknown
