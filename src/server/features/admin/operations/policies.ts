import {
  allOf,
  anyOf,
  can,
  field,
  type Policy,
  type Principal,
  principalFrom,
  role,
  scope,
} from '../../../../policy/index.js'
import { adminRole, supportRole } from '../../../config/schema/accounts.js'
import { type AdminApiScope, adminScope, usersReadScope } from './access.js'

/** The record that every admin policy decides on: the user whom the request is about, if it is about one. */
export interface Target {
  readonly user: 'none' | 'ordinary' | 'admin'
}

export const noTarget: Target = { user: 'none' }

export const targetWith = (roles: readonly string[]): Target => ({
  user: roles.includes(adminRole) ? 'admin' : 'ordinary',
})

const admin = role(adminRole)
const staff = role(adminRole, supportRole)
const staffOrReader = anyOf(staff, scope(usersReadScope))
/** Support passes only for one user at a time, and never for an admin. */
const helpDesk = anyOf(admin, allOf(role(supportRole), field('user', 'ordinary')))

/**
 * Who may do what as an admin. Every API operation and every console page names one of these policies, so a change
 * here applies to both. A policy whose name starts with "read" must not guard a change.
 */
export const policies = {
  openConsole: staff,
  readOverview: admin,
  readApiDescription: staffOrReader,

  readUserNames: staffOrReader,
  readUserList: staff,
  readUsers: helpDesk,
  addUser: admin,
  editUser: admin,
  removeUser: admin,
  setPassword: admin,
  sendPasswordReset: helpDesk,
  liftLockout: helpDesk,
  resetFactors: admin,
  readUserSessions: helpDesk,
  endUserSessions: helpDesk,

  readInvitations: admin,
  changeInvitations: admin,

  readOrganizations: staff,
  changeOrganizations: admin,

  readDefinitions: admin,
  changeDefinitions: admin,
  readClientSessions: admin,
  endClientSessions: admin,

  readSelfRegisteredClients: staff,
  changeSelfRegisteredClients: admin,
  readInitialAccessTokens: admin,
  changeInitialAccessTokens: admin,

  readApiKeys: admin,
  changeApiKeys: admin,
  readSigningKeys: admin,
  rotateSigningKeys: admin,

  readWebhooks: admin,
  resendWebhooks: admin,

  readAudit: helpDesk,
  diagnoseToken: admin,
} satisfies Record<string, Policy<Target>>

export type PolicyName = keyof typeof policies

export const passes = (caller: Principal, name: PolicyName, target: Target = noTarget): boolean =>
  can<Target>(caller, policies[name], target)

export const apiScopes: readonly AdminApiScope[] = [adminScope, usersReadScope]

/**
 * An API caller as the policies see it. `scopes` and `roles` are those that it has now. The token's own roles are left
 * out, because they may be out of date, and because a client is an admin without holding a role.
 */
export const apiCaller = (
  scopes: readonly AdminApiScope[],
  roles: readonly string[],
  token?: Principal,
): Principal =>
  principalFrom({
    sub: token?.subject,
    client_id: token?.clientId,
    scope: scopes,
    role: scopes.includes(adminScope) ? roles : [],
  })

/** The scopes that each pass the policy on their own. */
export const scopesFor = (name: PolicyName): AdminApiScope[] =>
  apiScopes.filter((each) => passes(apiCaller([each], [adminRole]), name))
