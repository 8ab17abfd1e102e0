import { scope } from '../../../policy/index.js'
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
  const actor = {
    userId: user.id,
    clientId: call.principal.clientId,
    address: call.address,
    requestId: call.id,
  }
  await changePassword(actingAs(services, { via: 'api', ...actor }), user, {
    currentPassword: String(currentPassword),
    newPassword: String(newPassword),
    ipAddress: call.address,
    spared: { grantId: String(gid), sessionId: sid === undefined ? undefined : String(sid) },
  })
  call.note({ event: 'password changed' })
}

function textFaults([field, value]: [string, unknown]): Fault[] {
  if (typeof value === 'string') return []
  return [{ field, code: value === undefined || value === null ? 'Required' : 'InvalidValue' }]
}
