import { z } from 'zod'
import type { Services } from '../../../http/services.js'
import { liftLockouts, resetFactors } from '../../../identity/lifecycle/accounts.js'
import { revokeAccess } from '../../../identity/lifecycle/revoke-access.js'
import { pageOf } from '../operations/paging.js'
import { sendPasswordReset, setUserPassword } from '../operations/passwords.js'
import { signInProblemsOf, signInReasons } from '../operations/sign-in-problems.js'
import { endSession, grantsOf, revokeGrant, sessionsOf } from '../operations/user-access.js'
import { existingUser } from '../operations/users.js'
import { type OperationContext, operation } from './operation.js'
import { named, pageWith, searching, texts, time } from './shapes.js'

export const session = named(
  'Session',
  z.object({
    id: z.string(),
    browser: z.string().optional(),
    system: z.string().optional(),
    address: z.string().optional(),
    signedInAt: time,
  }),
)

export const grant = named(
  'Grant',
  z.object({
    id: z.string(),
    clientId: z.string(),
    scopes: texts,
    sessionId: z.string().optional(),
    offline: z.boolean().describe('Whether it has a refresh token'),
    signedInAt: time,
    selfRegistered: z.literal(true).optional().describe('Present if the client registered itself'),
  }),
)

const signInProblem = named(
  'SignInProblem',
  z.object({ reason: z.enum(signInReasons), until: time.optional().describe('When a lockout ends') }),
)

const onUser =
  (act: (services: Services, id: string) => Promise<unknown>) =>
  async ({ services, path }: OperationContext<'id'>) =>
    act(services, (await existingUser(services, path.id)).id)

export const userAccessOperations = [
  operation('PUT', '/users/{id}/password', {
    id: 'setPassword',
    policy: 'setPassword',
    summary: "Set a password, lift any lockout, and end the user's sessions and tokens",
    body: z.strictObject({ password: z.string() }),
    handle: ({ services, path, body }) => setUserPassword(services, path.id, body().password),
  }),

  operation('POST', '/users/{id}/password-reset', {
    id: 'sendPasswordReset',
    policy: 'sendPasswordReset',
    summary: 'Mail the user a link to choose a new password',
    handle: ({ services, path }) => sendPasswordReset(services, path.id),
  }),

  operation('GET', '/users/{id}/sign-in-problems', {
    id: 'listSignInProblems',
    policy: 'readUsers',
    summary: 'List what keeps a user from signing in',
    response: z.object({ items: z.array(signInProblem) }),
    handle: async ({ services, path }) => ({ items: await signInProblemsOf(services, path.id) }),
  }),

  operation('DELETE', '/users/{id}/lockout', {
    id: 'liftLockout',
    policy: 'liftLockout',
    summary: 'Let a user who is locked out try again',
    handle: onUser(liftLockouts),
  }),

  operation('DELETE', '/users/{id}/factors', {
    id: 'resetFactors',
    policy: 'resetFactors',
    summary: "Remove all second factors, and end the user's sessions and tokens",
    handle: onUser(resetFactors),
  }),

  operation('GET', '/users/{id}/sessions', {
    id: 'listSessions',
    policy: 'readUserSessions',
    summary: "List a user's sessions, oldest sign-in first",
    query: searching,
    response: pageWith(session),
    handle: async ({ services, path, query }) =>
      pageOf(await sessionsOf(services, path.id), query, {
        keyOf: ({ signedInAt, id }) => signedInAt + id,
        textsOf: ({ id, browser, system, address }) => [id, browser, system, address],
      }),
  }),

  operation('DELETE', '/users/{id}/sessions', {
    id: 'signOutUser',
    policy: 'endUserSessions',
    summary: 'End all sessions, grants and tokens of a user',
    handle: onUser(revokeAccess),
  }),

  operation('DELETE', '/users/{id}/sessions/{sessionId}', {
    id: 'endSession',
    policy: 'endUserSessions',
    summary: 'End a session, and the grants that were made in it',
    handle: ({ services, path }) => endSession(services, path.id, path.sessionId),
  }),

  operation('GET', '/users/{id}/grants', {
    id: 'listGrants',
    policy: 'readUserSessions',
    summary: "List a user's grants, oldest sign-in first",
    query: searching,
    response: pageWith(grant),
    handle: async ({ services, path, query }) =>
      pageOf(await grantsOf(services, path.id), query, {
        keyOf: ({ signedInAt, id }) => signedInAt.toISOString() + id,
        textsOf: ({ id, clientId, scopes }) => [id, clientId, ...scopes],
      }),
  }),

  operation('DELETE', '/users/{id}/grants/{grantId}', {
    id: 'revokeGrant',
    policy: 'endUserSessions',
    summary: 'Revoke a grant, with its refresh and access tokens',
    handle: ({ services, path }) => revokeGrant(services, path.id, path.grantId),
  }),
]
