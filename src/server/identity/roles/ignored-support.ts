import { quote } from '../../config/problems/problem.js'
import { serverRoleNamedBy } from '../../config/rules/admin-role.js'
import { supportRole } from '../../config/schema/accounts.js'
import { grantableRolesOf } from '../../config/schema/providers.js'
import type { Settings } from '../../config/schema/settings.js'
import type { Registry } from '../clients/registry.js'

/** Lists the places that try to hand out the support role. It was once an ordinary name, so they are not refused. */
export function ignoredSupportGrants(sources: {
  readonly settings: Settings
  readonly registry: Pick<Registry, 'roles'>
}): { place: string; warning: string }[] {
  const { settings, registry } = sources
  const grants = [
    { place: 'accounts.defaultRoles', roles: settings.accounts.defaultRoles },
    ...registry.roles.map(({ name, includes }) => ({ place: `role ${quote(name)}`, roles: includes })),
    ...settings.providers.map((provider) => ({
      place: `provider ${quote(provider.name ?? provider.type)}`,
      roles: grantableRolesOf(provider),
    })),
  ]
  const warning = `The role ${quote(supportRole)} opens the console, so nobody gains it from here.`
  return grants
    .filter(({ roles }) => roles.some((role) => serverRoleNamedBy(role) === supportRole))
    .map(({ place }) => ({ place, warning }))
}
