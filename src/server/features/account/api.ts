import { scope } from '../../../policy/index.js'
import { defaultPageSize } from '../../core/cursors.js'
import { type Fault, requireNoFaults } from '../../core/invalid-input.js'
import { OAuthError } from '../../core/oauth-error.js'
import { type ApiRequest, apiRoute } from '../../http/api-route.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { storedClaims } from '../../identity/claims/user-claims.js'
import { rolesOf } from '../../identity/roles/roles.js'
import { userWithin } from '../../identity/sessions/restriction.js'
import { findUserById } from '../../identity/users/directory.js'
import { connectionOf } from '../../oauth/tokens/verify.js'
import { actingAs } from '../../store/index.js'
import type { User } from '../../store/repositories/users.js'
import { agentInJson, agentsOf, cutOff, hasHadAgents, matching, pageOfAgents } from './agents/agents.js'
import { changePassword, profileFields } from './own-account.js'

const policy = scope('IdentityServerApi')

export const accountApiRoutes = (services: Services): Route[] => [
  apiRoute(services, { name: 'apiMe', methods: ['GET'], policy, handle: (call) => me(call, services) }),
  apiRoute(services, {
    name: 'apiChangePassword',
    methods: ['POST'],
    policy,
    handle: (call) => changeOwnPassword(call, services),
  }),
  apiRoute(services, {
    name: 'apiAgents',
    exists: hasHadAgents(services),
    methods: ['GET'],
    policy,
    handle: (call) => listAgents(call, services),
  }),
  apiRoute(services, {
    name: 'apiAgent',
    exists: hasHadAgents(services),
    methods: ['DELETE'],
    policy,
    handle: (call) => cutOffAgent(call, services),
  }),
]

async function callerOf({ principal: { subject } }: ApiRequest, services: Services): Promise<User> {
  if (subject === undefined)
    throw new OAuthError('access_denied', "this needs a user's token, not a client's own", { status: 403 })
  const user = await findUserById(services, subject)
  if (user && !user.disabled) return user
  throw new OAuthError('invalid_token', 'the user is deleted or disabled', {
    status: 401,
    headers: { 'www-authenticate': 'Bearer error="invalid_token"' },
  })
}

const ownClaims = ['name', 'preferred_username', 'email', 'email_verified']

/** Returns what the account pages show. Other claims need their own scope, and come from userinfo. */
async function me(call: ApiRequest, services: Services): Promise<object> {
  const connection = await connectionOf(services, call.principal.claims)
  const user = userWithin(services, await callerOf(call, services), { connection })
  const { roles } = services.registry()
  const shown = [...ownClaims, ...profileFields(services).map(({ name }) => name)]
  return { ...storedClaims(services, user, shown), sub: user.id, role: rolesOf(user, roles) }
}

async function changeOwnPassword(call: ApiRequest, services: Services): Promise<undefined> {
  const user = await callerOf(call, services)
  if (await connectionOf(services, call.principal.claims))
    throw new OAuthError('access_denied', 'a token from single sign-on cannot change the password', {
      status: 403,
    })
  const { currentPassword, newPassword } = call.json()
  requireNoFaults(Object.entries({ currentPassword, newPassword }).flatMap(textFaults))

  const { gid, sid } = call.principal.claims
  await changePassword(actingAs(services, actorOf(call)), user, {
    currentPassword: String(currentPassword),
    newPassword: String(newPassword),
    ipAddress: call.address,
    spared: { grantId: String(gid), sessionId: sid === undefined ? undefined : String(sid) },
  })
  call.note({ event: 'password changed' })
}

/** A connection's token is confined to its organization, and the user's agents could tell of their other ones. */
async function ownerOfAgents(call: ApiRequest, services: Services): Promise<string> {
  const user = await callerOf(call, services)
  if (!(await connectionOf(services, call.principal.claims))) return user.id
  throw new OAuthError('access_denied', 'a token from single sign-on cannot see agents', { status: 403 })
}

async function listAgents(call: ApiRequest, services: Services): Promise<object> {
  const query = new URLSearchParams(call.query)
  const all = await agentsOf(services, await ownerOfAgents(call, services))
  const found = matching(all, query.get('search') ?? '')
  const { items, nextCursor } = pageOfAgents(found, query.get('cursor') ?? '', defaultPageSize)
  return { items: items.map(agentInJson), nextCursor }
}

/** An agent that is gone already is no error, so that the request can be sent again. */
async function cutOffAgent(call: ApiRequest, services: Services): Promise<undefined> {
  const userId = await ownerOfAgents(call, services)
  const chosen = (await agentsOf(services, userId)).filter(
    ({ clientId }) => clientId === call.pathParams.agent,
  )
  await cutOff(actingAs(services, actorOf(call)), userId, chosen)
  call.note({ event: 'agent cut off' })
}

const actorOf = ({ principal: { subject: userId, clientId }, address, id: requestId }: ApiRequest) =>
  ({ via: 'api', userId, clientId, address, requestId }) as const

function textFaults([field, value]: [string, unknown]): Fault[] {
  if (typeof value === 'string') return []
  return [{ field, code: value === undefined || value === null ? 'Required' : 'InvalidValue' }]
}
