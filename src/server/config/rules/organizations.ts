import { Resolver } from 'node:dns'
import { domainNameOf, normalizeName } from '../../core/names.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { didYouMean } from '../problems/nearest.js'
import { at, type Problem, quote } from '../problems/problem.js'
import { ownerRole } from '../schema/organizations.js'
import type { Settings } from '../schema/settings.js'
import { duplicates, namesIn } from './duplicates.js'

export function* organizationProblems(settings: Draft<Settings>): Iterable<Problem> {
  const { organizations, organizationRoles, organizationOptions } = settings
  const roleNames = namesIn('organizationRoles', organizationRoles, 'name')
  yield* duplicates(roleNames)
  yield* duplicates(namesIn('organizations', organizations, 'id'), (id) => id.toLowerCase())

  const domains = itemsOf(organizations).flatMap(([index, { domains }]) =>
    itemsOf(domains).map(([place, name]) => ({
      path: ['organizations', index, 'domains', place],
      name,
      owner: {},
    })),
  )
  yield* duplicates(domains, (name) => domainNameOf(name) ?? name)

  const known = [ownerRole, ...roleNames.map(({ name }) => name)]
  for (const [index, { members }] of itemsOf(organizations)) {
    const path = ['organizations', index, 'members']
    const users = namesIn('members', members, 'user')
    yield* duplicates(
      users.map((user) => ({ ...user, path: ['organizations', index, ...user.path] })),
      normalizeName,
    )
    for (const [place, { roles }] of itemsOf(members)) {
      for (const [position, role] of itemsOf(roles)) {
        if (known.includes(role)) continue
        const advice = didYouMean(role, known) || 'Add it there'
        yield at([...path, place, 'roles', position], `${quote(role)} is not in organizationRoles. ${advice}`)
      }
    }
  }

  for (const [index, server] of itemsOf(organizationOptions?.dnsServers)) {
    if (!isDnsServer(server))
      yield at(
        ['organizationOptions', 'dnsServers', index],
        'expected an IP address, with a port if it is not 53',
      )
  }
}

function isDnsServer(server: string): boolean {
  try {
    new Resolver().setServers([server])
    return true
  } catch {
    return false
  }
}
