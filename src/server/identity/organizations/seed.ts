import { domainNameOf } from '../../core/names.js'
import type { Needs } from '../services.js'
import { knownRoles } from './roles.js'

/** Creates each organization in the config once, after the users. Later changes to the config do not affect it. */
export async function seedOrganizations(services: Needs<'settings' | 'store' | 'log'>): Promise<void> {
  const { settings, store, log } = services
  if (!settings.organizations?.length) return
  for (const { domains: names, members, ...seed } of await store.organizations.unseeded(
    settings.organizations,
  )) {
    const { id } = seed
    await store.withLock(async ({ organizations, memberships, domains, users }) => {
      if (!(await organizations.claimSeed(id))) return
      if (!(await organizations.add(seed)))
        return log.warn({ organization: id }, 'organization not seeded: the id is taken')

      for (const domain of names.flatMap((name) => domainNameOf(name) ?? [])) {
        const claim = await domains.add(id, domain)
        if (!(await domains.verified(domain))) await domains.verify(claim, 'admin')
        else log.warn({ organization: id, domain }, 'domain not verified: another organization holds it')
      }
      for (const { user: name, roles } of members) {
        const user = (await users.findById(name)) ?? (await users.findByName(name))
        if (user && !(await memberships.find(id, user.id)))
          await memberships.add(id, user, knownRoles(services, roles), { way: 'config' })
        else
          log.warn(
            { organization: id, user: name },
            'member not seeded: the user is unknown, or is listed twice',
          )
      }
      log.info({ organization: id }, 'organization seeded')
    })
  }
}
