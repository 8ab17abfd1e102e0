import type { Principal } from '../../../../../policy/index.js'
import { adminRole } from '../../../../config/schema/accounts.js'
import type { Services } from '../../../../http/services.js'
import { noTarget, passes, type Target, targetWith } from '../../operations/policies.js'
import { targetById, targetOfNamedTrail } from '../../operations/targets.js'
import type { ConsoleRoute, Pages, Permissions } from './context.js'

/** Finds the record that a page's policies decide on. */
export async function targetOf(
  services: Services,
  page: ConsoleRoute | undefined,
  queryParam: (name: string) => string | undefined,
): Promise<Target> {
  if (!page?.userIn) return noTarget
  const given = queryParam(page.userIn)
  return page.userIn === 'id' ? targetById(services, given ?? '') : targetOfNamedTrail(services, given)
}

/** A link is decided by the policy of the page that it leads to, so no page has to know who is looking at it. */
export async function permissionsOf(
  { store }: Services,
  pages: Pages,
  viewer: Principal,
  target: Target,
): Promise<Permissions> {
  // Pages render synchronously, so the admins are read beforehand. An admin passes whatever the target is.
  const adminIds = new Set(viewer.roles.includes(adminRole) ? [] : await store.users.idsWithRole(adminRole))

  function mayOpen(link: string): boolean {
    const [, path = '', query] = /^([^?#]*)(?:\?([^#]*))?/.exec(link) ?? []
    const page = pages[path]
    if (!page) return false
    const user = page.userIn && new URLSearchParams(query).get(page.userIn)
    return passes(
      viewer,
      page.policy.open,
      user ? targetWith(adminIds.has(user) ? [adminRole] : []) : noTarget,
    )
  }
  return { mayOpen, may: (policy, other = target) => passes(viewer, policy, other) }
}
