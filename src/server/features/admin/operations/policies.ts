import {
  anyOf,
  can,
  type Policy,
  type Principal,
  principalFrom,
  role,
  scope,
} from '../../../../policy/index.js'
import { adminRole } from '../../../config/schema/accounts.js'
import { type AdminApiScope, adminScope, usersReadScope } from './access.js'

const admin = role(adminRole)
const adminOrReader = anyOf(admin, scope(usersReadScope))

/**
 * Who may do what as an admin. Every API operation and every console page names one of these policies, so a change
 * here applies to both. A policy whose name starts with "read" must not guard a change.
 */
export const policies = {
  openConsole: admin,
  readOverview: admin,
  readApiDescription: adminOrReader,

  readUserNames: adminOrReader,
  readUsers: admin,
  addUser: admin,
  editUser: admin,
  removeUser: admin,
  setPassword: admin,
  liftLockout: admin,
  resetFactors: admin,
  readUserSessions: admin,
  endUserSessions: admin,

  readInvitations: admin,
  changeInvitations: admin,

  readDefinitions: admin,
  changeDefinitions: admin,
  readClientSessions: admin,
  endClientSessions: admin,

  readApiKeys: admin,
  changeApiKeys: admin,
  readSigningKeys: admin,
  rotateSigningKeys: admin,

  readWebhooks: admin,
  resendWebhooks: admin,

  readAudit: admin,
  diagnoseToken: admin,
} satisfies Record<string, Policy>

export type PolicyName = keyof typeof policies

export const apiScopes: readonly AdminApiScope[] = [adminScope, usersReadScope]

/**
 * An API caller as the policies see it. `scopes` are those that it may use now. The token's own roles are left out,
 * because they may be out of date, and because a client is an admin without holding a role.
 */
export const apiCaller = (scopes: readonly AdminApiScope[], token?: Principal): Principal =>
  principalFrom({
    sub: token?.subject,
    client_id: token?.clientId,
    scope: scopes,
    role: scopes.includes(adminScope) ? [adminRole] : [],
  })

/** The scopes that each pass the policy on their own. */
export const scopesFor = (name: PolicyName): AdminApiScope[] =>
  apiScopes.filter((each) => can(apiCaller([each]), policies[name]))
