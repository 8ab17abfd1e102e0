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

/**
 * Names what happened. This list gives each type's `target` and `details`, where it has them.
 *
 * Sign-ins and refusals:
 *
 * - `sign-in.succeeded` targets the session, unless it came by the password grant or a provider's token. It has
 *   `idp`, `amr` and `handedOffBy`.
 * - `sign-in.stepped-up` targets the session that gained a second factor, and has `amr`.
 * - `session.imported` targets the session that an old ASP.NET server's cookie made. It has `idp`, `amr` and
 *   `clientIds`.
 * - `session.ended` targets the session.
 * - `sign-in.failed` and `request.refused` have `method`, `path`, `status`, `error` and `reason`. They name the
 *   user and the client that the request claimed, but not as the actor. An unknown client id is left out,
 *   because it could be a secret in the wrong field. A token or an API key that introspection calls inactive is
 *   a refusal too, with the asking `api`. `authorization_pending`, `slow_down`, `use_dpop_nonce` and
 *   `login_required` are steps of a protocol, and are not recorded.
 * - `failures.summarized` stands for the failures that were not kept in a flood. It has `of`, `since`,
 *   `notKept` and the `busiest` IP addresses.
 * - `lockout.started` and `lockout.lifted` have `of`, which is `password` or `second factor`.
 * - `lockout.unknown-name` means that a name that is nobody's was tried too often.
 * - `handoff.issued` has the target app as its `clientId`. Its actor is the app that handed the user off.
 * - `workload.authenticated` targets the workload's subject. It has `issuer`, and GitHub's `run` or Kubernetes'
 *   `pod`. Only a token's first use is recorded.
 *
 * Users:
 *
 * - `user.created`, `user.changed` and `user.deleted` can have the names of the changed `fields`,
 *   `rolesGranted`, `rolesRevoked`, `providerRolesGranted`, `providerRolesRevoked`, `disabled`, `accessRevoked`
 *   and `inDirectory`, which is `active`, `disabled` or `missing`.
 * - `password-reset.sent` means that an admin or a support user mailed a reset link.
 * - `factor.added`, `factor.removed` and `recovery-code.used` have `factor`. For a passkey, the target is its
 *   id.
 * - `login.linked` and `login.unlinked` target the provider.
 * - `invitation.created` and `invitation.revoked` target the email address. They have `roles`, and in an
 *   organization the `invitationId`.
 * - `terms.accepted` targets the version of the terms, and has their `url`.
 * - `consent.granted`, `consent.denied` and `consent.withdrawn` can have `scopes`, `remembered` and `device`.
 * - `grant.revoked` targets the grant, and has its `scopes`. After a replay or a change of membership, it has a
 *   `reason`.
 * - `token.revoked` targets the token's `jti`.
 *
 * Organizations:
 *
 * - `organization.created` and `organization.deleted` have `name`. Deleting one records nothing for its members
 *   and domains. Neither deleting nor disabling one records its revoked grants.
 * - `organization.changed` has the new value of whichever changed: `name`, `disabled`, `requireSecondFactor` or
 *   `joinByDomain`.
 * - `member.added` has `roles` and the `way`: `creation`, `invitation`, `domain`, `admin`, `config`,
 *   `connection` or `scim`.
 * - `member.changed` has `roles` and `previousRoles`.
 * - `member.removed` has `roles` and the `reason`: `left`, `removed`, or `deleted` with the account.
 * - `invitation.accepted` targets the email address. It has `invitationId`, and the app's `data` as JSON text.
 * - `domain.added`, `domain.verified`, `domain.lapsed` and `domain.removed` target the domain. A verification
 *   has `by`, which is `dns` or `admin`.
 * - `connection.created`, `connection.changed` and `connection.deleted` target the single sign-on connection's
 *   id. They can have `type`, the names of what `changed`, `state` and `required`.
 * - `account.managed` has the `origin`: `created`, `agreed` or `assigned`. `account.released` has the `reason`.
 * - `scim-token.created`, `scim-token.rotated` and `scim-token.revoked` target the token's id, and can have
 *   `name` and `replacedBy`.
 * - `scim-user.created`, `scim-user.changed` and `scim-user.deleted` target the SCIM id. They can have the
 *   names of the attributes that `changed`, and `active`.
 * - `scim-group.created`, `scim-group.changed`, `scim-group.mapped` and `scim-group.deleted` target the SCIM
 *   id. They can have `name`, `changed`, `roles`, `previousRoles`, and how many members were `added` and
 *   `removed`.
 *
 * Clients, definitions and keys:
 *
 * - `client.created`, `client.changed` and `client.deleted` can have the names of the changed `fields`,
 *   `scopesGranted`, `scopesRevoked` and `enabled`.
 * - `scope.created`, `scope.changed`, `scope.deleted`, `resource.created`, `resource.changed`,
 *   `resource.deleted`, `role.created`, `role.changed` and `role.deleted` are alike, and target the
 *   definition's name.
 * - `client.revoked` means that everything that the client was issued has ended.
 * - `client.approved` is a self-registered client's first approval. It has `source`, `name` and the id of its
 *   `initialAccessToken`.
 * - `client.blocked` and `client.unblocked` name a self-registered client. `host.blocked` and `host.unblocked`
 *   target the host.
 * - `initial-access-token.created` and `initial-access-token.revoked` target the token's id. They can have
 *   `name`, `maxUses`, `expiresAt` and `uses`.
 * - `api-key.created`, `api-key.rotated` and `api-key.revoked` target the key's id. They can have `name`,
 *   `scopes` and `replacedBy`.
 * - `signing-key.created`, `signing-key.retired` and `signing-key.deleted` target the `kid`, and have
 *   `algorithm`.
 * - `master-key.rotated` and `import.completed` have counts. An import also records each definition and key
 *   that it wrote, but not each user.
 * - `webhook.resent` has `count`. If one delivery was resent, that is the target.
 */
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
  /** Says what happened. */
  readonly type: EventType
  /** The user whom it happened to. */
  readonly userId?: string | undefined
  /** The client that it happened to. */
  readonly clientId?: string | undefined
  /** The organization in which it happened. Its owners can read such an event. */
  readonly organizationId?: string | undefined
  /** The id or name of anything else that the event affected, such as a session, a grant, a key or a scope. */
  readonly target?: string | undefined
  readonly details?: Details | undefined
}

/** An entry of the audit trail. */
export interface AuditEvent extends Occurrence {
  /** Ids sort in the order of time, by each node's own clock. */
  readonly id: string
  /** The time is in milliseconds since 1970. */
  readonly time: number
  /** Says who did it. */
  readonly actor: Actor
  /** `EventType` lists the details of each type. */
  readonly details: Details
}

/** The hook is called after each event is committed. Nothing waits for it, and a failure is only logged. */
export type EventsHook = (event: AuditEvent) => unknown
